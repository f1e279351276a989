plant: {file: models.mat, variable: tracker, convention: lqe, W: 2, V: 1}
