-- The rows of source_postgres.sql, in columns whose cells differ in type.
PRAGMA journal_mode = wal;
CREATE TABLE Sinistre (num, Branche, survenance, declaration, "100% :note");
INSERT INTO Sinistre VALUES (7.0, 'NA', 20230105, '2023-01-09 17:30:00', 'a,"b"'),
    ('8', ' fire', '2024-02-29', '2024-03-31 23:59', '');
CREATE TABLE mouvement (num, jour, regle, provision);
INSERT INTO mouvement VALUES (7, '2023-02-01', 12345.67, '1 000,50'),
    (8, '2024-03-31T00:00:00', 0, NULL), (8, '2024-04-01', '5', '-');
