SELECT is_draft FROM lossbook.runs WHERE run_id = :run_id ORDER BY is_draft
