CREATE TABLE source.driver_scores (
    driver text, line text, score integer, author text, reason text, valid_from date
);
