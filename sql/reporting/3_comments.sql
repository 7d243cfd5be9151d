DO $$
DECLARE
    described record;
BEGIN
    FOR described IN
        SELECT table_name, column_name, meaning
        FROM information_schema.columns
        JOIN lossbook.glossary USING (column_name)
        WHERE table_schema = 'reporting'
    LOOP
        EXECUTE format(
            'COMMENT ON COLUMN reporting.%I.%I IS %L', described.table_name, described.column_name, described.meaning
        );
    END LOOP;
END $$;
