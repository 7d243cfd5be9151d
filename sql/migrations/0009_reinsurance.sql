CREATE TABLE source.treaties (
    line text, layer text, start_date date, end_date date, signed_on date,
    form text, inuring_order integer, unit text, contract_id text,
    retention numeric, layer_limit numeric, retention_ratio numeric, limit_ratio numeric, placed_share numeric,
    annual_deductible numeric, annual_deductible_ratio numeric, annual_limit numeric, annual_group text,
    reinstatements integer, reinstatement_rates text, reinstatement_basis text,
    premium numeric, premium_rate numeric, premium_base numeric, deposit_premium numeric,
    sliding_loading numeric, maximum_rate numeric, commission numeric,
    index_name text, index_base_date date, index_trigger numeric, index_applies_to text, currency text
);

CREATE TABLE source.treaty_shares (line text, layer text, start_date date, reinsurer text, share numeric);

CREATE TABLE source.reinsurers (
    reinsurer text, valued_on date, reinsurer_group text, credit_quality_step integer, solvency_ratio numeric,
    collateral numeric, receivables numeric, currency text
);
