SELECT driver, line, score FROM driver_scores ORDER BY driver, line, score
