import numpy as np
from sklearn.linear_model import ElasticNet


def elastic_net(data, lags, alpha=0.1, l1_ratio=0.9):
    n, d = data.shape
    x = np.hstack([data[lags - k : n - k] for k in range(1, lags + 1)])
    model = ElasticNet(alpha=alpha, l1_ratio=l1_ratio).fit(x, data[lags:])
    return model.coef_.reshape(d, lags, d).transpose(1, 0, 2)  # [lag][equation][regressor]
