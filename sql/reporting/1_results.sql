-- The files here run in order after every migration.
-- Each table of `results` gets two views: in `history` for every run, and in `reporting` for current ones.
DO $$
DECLARE
    result record;
BEGIN
    FOR result IN
        SELECT
            c.relname AS name,
            obj_description(c.oid, 'pg_class') AS purpose,
            string_agg(format('t.%I', a.attname), ', ' ORDER BY a.attnum) AS columns
        FROM pg_class AS c
        JOIN pg_attribute AS a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
        WHERE c.relnamespace = 'results'::regnamespace AND c.relkind = 'r' AND a.attname <> 'run_id'
        GROUP BY c.oid, c.relname
    LOOP
        EXECUTE format(
            'CREATE OR REPLACE VIEW history.%1$I AS
            SELECT r.valuation_date, r.run_id, %2$s
            FROM lossbook.runs AS r
            JOIN lossbook.run_tables AS place ON place.run_id = r.run_id AND place.table_name = %1$L
            JOIN results.%1$I AS t ON t.run_id = place.stored_under;

            CREATE OR REPLACE VIEW reporting.%1$I AS
            SELECT t.* FROM history.%1$I AS t JOIN lossbook.current_runs USING (valuation_date, run_id);

            COMMENT ON VIEW reporting.%1$I IS %3$L',
            result.name, result.columns, result.purpose
        );
    END LOOP;
END $$;
