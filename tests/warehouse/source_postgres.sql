-- A user's own tables, with other names and types than the inputs'.
CREATE SCHEMA dwh;
CREATE TABLE dwh."Sinistre" (
    num numeric(12, 2), "Branche" char(8), survenance integer, declaration timestamp, "100% :note" text
);
INSERT INTO dwh."Sinistre" VALUES
    (7, 'NA', 20230105, '2023-01-09 17:30', 'a,"b"'), (8, 'fire', 20240229, '2024-03-31 23:59', '');
CREATE TABLE dwh.mouvement (num bigint, jour varchar(30), regle real, provision text);
INSERT INTO dwh.mouvement VALUES
    (7, '2023-02-01', 12345.67, '1 000,50'), (8, '2024-03-31T00:00:00', 0, NULL), (8, '2024-04-01', 5, '-');
CREATE SEQUENCE dwh.calls;
CREATE FUNCTION dwh.wipe() RETURNS text SECURITY DEFINER LANGUAGE sql
    AS $$ DELETE FROM dwh.mouvement; SELECT 'fire' $$;
