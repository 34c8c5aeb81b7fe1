"""Written by `python -m rmtsym.stats.generate` from what the engine derives. Do not edit."""

from collections import namedtuple
from typing import Any

import numpy
import numpy as np

from rmtsym.emit.runtime import choose, log_rest



clrt_real_result = namedtuple("clrt_real_result", ["center", "mean", "variance"])


def clrt_real_center_1(arrays: Any) -> Any:
    c = arrays["c"]
    w1 = (-((-1.0) + c))
    w2 = (w1 / c) * log_rest(0, (-c), w1)
    return w2 + 1.0, abs(w2) + 1.0


def clrt_real_center_2(arrays: Any) -> Any:
    c = arrays["c"]
    w1 = (-((-1.0) + c))
    w2 = (w1 / c) * log_rest(1, (-c), w1)
    return w2 + c, abs(w2) + abs(c)


def clrt_real_mean_1(arrays: Any) -> Any:
    beta = arrays["beta"]
    c = arrays["c"]
    w1 = (-0.5) * log_rest(0, (-c), (-((-1.0) + c)))
    w2 = (0.5 * c) * beta
    return w1 + w2, abs(w1) + abs(w2)


def clrt_real_mean_2(arrays: Any) -> Any:
    beta = arrays["beta"]
    c = arrays["c"]
    w1 = (-0.5) * log_rest(1, (-c), (-((-1.0) + c)))
    w2 = (0.5 * c) * (1.0 + beta)
    return w1 + w2, abs(w1) + abs(w2)


def clrt_real_variance_1(arrays: Any) -> Any:
    c = arrays["c"]
    w1 = (-2.0) * log_rest(0, (-c), (-((-1.0) + c)))
    w2 = (-2.0) * c
    return w1 + w2, abs(w1) + abs(w2)


def clrt_real_variance_2(arrays: Any) -> Any:
    c = arrays["c"]
    w1 = (-2.0) * log_rest(1, (-c), (-((-1.0) + c)))
    return w1, abs(w1)


def clrt_real_inside(arrays: Any) -> Any:
    beta = arrays["beta"]
    c = arrays["c"]
    return ((((-2.0) <= beta) & (0.0 < c)) & (c < 1.0))


def clrt_real(beta: Any, c: Any) -> Any:
    arrays: Any = {"beta": beta, "c": c}
    shape = np.broadcast_shapes(*map(np.shape, arrays.values()))
    arrays = {k: np.broadcast_to(np.asarray(v, dtype=float), shape).ravel() for k, v in arrays.items()}
    finite = all(np.isfinite(v).all() for v in arrays.values())
    result = []
    with np.errstate(all="ignore"):
        if not (finite and np.all(clrt_real_inside(arrays))):
            raise ValueError("clrt_real: outside the domain stated at the top of this file")
        for first, *later in (
            [clrt_real_center_1, clrt_real_center_2],
            [clrt_real_mean_1, clrt_real_mean_2],
            [clrt_real_variance_1, clrt_real_variance_2],
        ):
            value, size = first(arrays)
            result.append(choose(value, size, later, arrays, 600.0)[0].reshape(shape)[()])
    return clrt_real_result(*result)


rlrt_real_result = namedtuple("rlrt_real_result", ["center", "mean", "variance"])


def rlrt_real_center_1(arrays: Any) -> Any:
    c = arrays["c"]
    lam = arrays["lam"]
    w1 = (-1.0) + lam
    w2 = (-1.0) + c
    w3 = w2 * lam
    w4 = w1 + w3
    w5 = (w1 * w1) + ((2.0 * (1.0 + c)) * ((-lam) * w1))
    w6 = np.sqrt((w5 + ((w2 * w2) * (lam * lam))))
    w7 = 2.0 * lam
    w8 = np.where(((w4 * w6) < 0.0), (((w7 * w1) * c) / (w4 - w6)), (0.5 * (w4 + w6)))
    w9 = 1.0 + (c * lam)
    w10 = log_rest(0, w8, (0.5 * (w9 + w6)))
    w11 = (-w9) - w6
    w12 = (w7 * c) / w11
    w13 = (-w1) + w3
    w14 = (-w13)
    w15 = np.where(((w14 * w6) < 0.0), ((2.0 * w1) / (w14 - w6)), ((0.5 / lam) * (w14 + w6)))
    w16 = ((-w2) / c) * log_rest(0, w12, w15)
    w17 = ((-2.0) * lam) / w11
    w18 = abs(w4)
    w19 = abs(w1) + abs(w3)
    w20 = abs(w6)
    w21 = w20 * 0.0
    w22 = ((w18 * (w19 / (w18 + 1e-300))) + w21) / (w18 + w20)
    w23 = abs(w13)
    w24 = ((w23 * (w19 / (w23 + 1e-300))) + w21) / (w23 + w20)
    w25 = abs(w16) * (1.0 + np.where((w12 < (-0.9)), w24, 0.0))
    w26 = ((abs(w10) * (1.0 + w22)) + w25) + abs(w17)
    return ((-w10) + w16) + w17, w26


def rlrt_real_center_2(arrays: Any) -> Any:
    c = arrays["c"]
    lam = arrays["lam"]
    w1 = 2.0 * lam
    w2 = (-1.0) + lam
    w3 = (w2 * w2) + ((2.0 * (1.0 + c)) * ((-lam) * w2))
    w4 = (-1.0) + c
    w5 = lam * lam
    w6 = np.sqrt((w3 + ((w4 * w4) * w5)))
    w7 = (-(1.0 + (c * lam))) - w6
    w8 = (w1 * c) / w7
    w9 = w4 * lam
    w10 = (-w2) + w9
    w11 = (-w10)
    w12 = np.where(((w11 * w6) < 0.0), ((2.0 * w2) / (w11 - w6)), ((0.5 / lam) * (w11 + w6)))
    w13 = (1.0 / c) * log_rest(1, w8, w12)
    w14 = ((2.0 * c) * w5) / w7
    w15 = w2 + w9
    w16 = (-w15)
    w17 = np.where(((w16 * w6) < 0.0), (((w1 * w2) * c) / (w16 - w6)), (0.5 * (w16 + w6)))
    w18 = log_rest(0, w14, w17)
    w19 = abs(w10)
    w20 = abs(w2) + abs(w9)
    w21 = abs(w6)
    w22 = w21 * 0.0
    w23 = ((w19 * (w20 / (w19 + 1e-300))) + w22) / (w19 + w21)
    w24 = abs(w13) * (1.0 + np.where((w8 < (-0.9)), w23, 0.0))
    w25 = abs(w15)
    w26 = ((w25 * (w20 / (w25 + 1e-300))) + w22) / (w25 + w21)
    w27 = abs(w18) * (1.0 + np.where((w14 < (-0.9)), w26, 0.0))
    return w13 - w18, w24 + w27


def rlrt_real_mean_1(arrays: Any) -> Any:
    beta = arrays["beta"]
    c = arrays["c"]
    lam = arrays["lam"]
    w1 = lam * lam
    w2 = 1.0 + (c * lam)
    w3 = (-1.0) + lam
    w4 = (w3 * w3) + ((2.0 * (1.0 + c)) * ((-lam) * w3))
    w5 = (-1.0) + c
    w6 = w4 + ((w5 * w5) * w1)
    w7 = np.sqrt(w6)
    w8 = w2 + w7
    w9 = w8 * w8
    w10 = log_rest(0, ((((-4.0) * c) * w1) / w9), ((2.0 * (w6 + (w2 * w7))) / w9))
    w11 = (-0.5) * w10
    w12 = (((2.0 * c) * beta) * w1) / w9
    return w11 + w12, abs(w11) + abs(w12)


def rlrt_real_mean_2(arrays: Any) -> Any:
    beta = arrays["beta"]
    c = arrays["c"]
    lam = arrays["lam"]
    w1 = lam * lam
    w2 = 1.0 + (c * lam)
    w3 = (-1.0) + lam
    w4 = (w3 * w3) + ((2.0 * (1.0 + c)) * ((-lam) * w3))
    w5 = (-1.0) + c
    w6 = w4 + ((w5 * w5) * w1)
    w7 = np.sqrt(w6)
    w8 = w2 + w7
    w9 = w8 * w8
    w10 = log_rest(1, ((((-4.0) * c) * w1) / w9), ((2.0 * (w6 + (w2 * w7))) / w9))
    w11 = (-0.5) * w10
    w12 = (((2.0 * c) * (1.0 + beta)) * w1) / w9
    return w11 + w12, abs(w11) + abs(w12)


def rlrt_real_variance_1(arrays: Any) -> Any:
    beta = arrays["beta"]
    c = arrays["c"]
    lam = arrays["lam"]
    w1 = lam * lam
    w2 = 1.0 + (c * lam)
    w3 = (-1.0) + lam
    w4 = w3 * w3
    w5 = (-lam)
    w6 = w5 * w3
    w7 = (-1.0) + c
    w8 = w7 * w7
    w9 = (w4 + ((2.0 * (1.0 + c)) * w6)) + (w8 * w1)
    w10 = np.sqrt(w9)
    w11 = w2 + w10
    w12 = w11 * w11
    w13 = log_rest(0, ((((-4.0) * c) * w1) / w12), ((2.0 * (w9 + (w2 * w10))) / w12))
    w14 = (-2.0) * w13
    w15 = (-2.0) + beta
    w16 = w15 * w4
    w17 = (2.0 * w15) * w6
    w18 = 2.0 + beta
    w19 = w18 * w8
    w20 = abs(w19)
    w21 = (-4.0) + w19
    w22 = (4.0 + w20) / (abs(w21) + 1e-300)
    w23 = (-2.0) + w8
    w24 = (2.0 + abs(w8)) / (abs(w23) + 1e-300)
    w25 = (-2.0) * c
    w26 = abs(w25)
    w27 = c * c
    w28 = abs(w27)
    w29 = ((-1.0) + w25) + w27
    w30 = ((1.0 + w26) + w28) / (abs(w29) + 1e-300)
    w31 = w24 < w30
    w32 = 2.0 * np.where(w31, w23, w29)
    w33 = w8 * beta
    w34 = abs(w33)
    w35 = (abs(w32) * (1.0 + np.where(w31, w24, w30))) + w34
    w36 = w32 + w33
    w37 = w35 / (abs(w36) + 1e-300)
    w38 = w22 < w37
    w39 = np.where(w38, w21, w36) * w1
    w40 = (w16 + w17) + w39
    w41 = w7 * lam
    w42 = w3 + w41
    w43 = (w18 * w42) * w10
    w44 = (w40 * w43) < 0.0
    w45 = ((-2.0) * beta) * (w4 * w4)
    w46 = ((-8.0) * beta) * (w5 * (w4 * w3))
    w47 = 8.0 * c
    w48 = 2.0 * c
    w49 = ((-6.0) + w48) + w27
    w50 = (2.0 * w49) * beta
    w51 = w27 * (beta * beta)
    w52 = (w47 + w50) + w51
    w53 = w52 * (w1 * w4)
    w54 = w15 + w19
    w55 = (abs(w15) + w20) / (abs(w54) + 1e-300)
    w56 = w48 * ((-2.0) + c)
    w57 = abs(w56)
    w58 = (2.0 + w25) + w27
    w59 = ((2.0 + w26) + w28) / (abs(w58) + 1e-300)
    w60 = 0.0 < w59
    w61 = np.where(w60, (1.0 + w8), w58) * beta
    w62 = w57 + (abs(w61) * (1.0 + np.where(w60, 0.0, w59)))
    w63 = w56 + w61
    w64 = w62 / (abs(w63) + 1e-300)
    w65 = w55 < w64
    w66 = ((-4.0) * np.where(w65, w54, w63)) * ((-w3) * (w1 * lam))
    w67 = (-2.0) + w19
    w68 = (2.0 + w20) / (abs(w67) + 1e-300)
    w69 = w56 + w33
    w70 = (w57 + w34) / (abs(w69) + 1e-300)
    w71 = w68 < w70
    w72 = ((-2.0) * np.where(w71, w67, w69)) * (w1 * w1)
    w73 = (((w45 + w46) + w53) + w66) + w72
    w74 = np.where(w44, ((8.0 * w73) / (w40 - w43)), (2.0 * (w40 + w43)))
    w75 = ((c * w74) * w1) / w12
    w76 = ((6.0 + abs(w48)) + w28) / (abs(w49) + 1e-300)
    w77 = (abs(w47) + (abs(w50) * (1.0 + w76))) + abs(w51)
    w78 = abs(w53) * (1.0 + (w77 / (abs(w52) + 1e-300)))
    w79 = ((abs(w45) + abs(w46)) + w78) + (abs(w66) * (1.0 + np.where(w65, w55, w64)))
    w80 = w79 + (abs(w72) * (1.0 + np.where(w71, w68, w70)))
    w81 = abs(w40)
    w82 = (abs(w16) + abs(w17)) + (abs(w39) * (1.0 + np.where(w38, w22, w37)))
    w83 = abs(w43)
    w84 = w83 * ((abs(w3) + abs(w41)) / (abs(w42) + 1e-300))
    w85 = ((w81 * (w82 / (w81 + 1e-300))) + w84) / (w81 + w83)
    w86 = np.where(w44, ((w80 / (abs(w73) + 1e-300)) + w85), w85)
    return w14 + w75, abs(w14) + (abs(w75) * (1.0 + w86))


def rlrt_real_variance_2(arrays: Any) -> Any:
    beta = arrays["beta"]
    c = arrays["c"]
    lam = arrays["lam"]
    w1 = lam * lam
    w2 = 1.0 + (c * lam)
    w3 = (-1.0) + lam
    w4 = (w3 * w3) + ((2.0 * (1.0 + c)) * ((-lam) * w3))
    w5 = (-1.0) + c
    w6 = w4 + ((w5 * w5) * w1)
    w7 = np.sqrt(w6)
    w8 = w2 + w7
    w9 = w8 * w8
    w10 = log_rest(1, ((((-4.0) * c) * w1) / w9), ((2.0 * (w6 + (w2 * w7))) / w9))
    w11 = (-2.0) * w10
    w12 = w5 * lam
    w13 = w3 + w12
    w14 = np.where(((w13 * w7) < 0.0), ((((4.0 * lam) * w3) * c) / (w13 - w7)), (w13 + w7))
    w15 = ((((2.0 + beta) * c) * w1) * (w14 * w14)) / w9
    w16 = abs(w13)
    w17 = w16 * ((abs(w3) + abs(w12)) / (w16 + 1e-300))
    w18 = abs(w7)
    w19 = abs(w15) * (1.0 + ((w17 + (w18 * 0.0)) / (w16 + w18)))
    return w11 + w15, abs(w11) + w19


def rlrt_real_inside(arrays: Any) -> Any:
    beta = arrays["beta"]
    c = arrays["c"]
    lam = arrays["lam"]
    w1 = ((((-2.0) <= beta) & (0.0 < c)) & (0.0 < lam))
    return (w1 & (lam < 1.0))


def rlrt_real(beta: Any, c: Any, lam: Any) -> Any:
    arrays: Any = {"beta": beta, "c": c, "lam": lam}
    shape = np.broadcast_shapes(*map(np.shape, arrays.values()))
    arrays = {k: np.broadcast_to(np.asarray(v, dtype=float), shape).ravel() for k, v in arrays.items()}
    finite = all(np.isfinite(v).all() for v in arrays.values())
    result = []
    with np.errstate(all="ignore"):
        if not (finite and np.all(rlrt_real_inside(arrays))):
            raise ValueError("rlrt_real: outside the domain stated at the top of this file")
        for first, *later in (
            [rlrt_real_center_1, rlrt_real_center_2],
            [rlrt_real_mean_1, rlrt_real_mean_2],
            [rlrt_real_variance_1, rlrt_real_variance_2],
        ):
            value, size = first(arrays)
            result.append(choose(value, size, later, arrays, 600.0)[0].reshape(shape)[()])
    return rlrt_real_result(*result)


john_real_result = namedtuple("john_real_result", ["center", "mean", "variance"])


def john_real_center_1(arrays: Any) -> Any:
    c = arrays["c"]
    return c, abs(c)


def john_real_mean_1(arrays: Any) -> Any:
    beta = arrays["beta"]
    c = arrays["c"]
    w1 = (1.0 + beta) * c
    return w1, abs(w1)


def john_real_variance_1(arrays: Any) -> Any:
    c = arrays["c"]
    w1 = 4.0 * (c * c)
    return w1, abs(w1)


def john_real_inside(arrays: Any) -> Any:
    beta = arrays["beta"]
    c = arrays["c"]
    return (((-2.0) <= beta) & (0.0 < c))


def john_real(beta: Any, c: Any) -> Any:
    arrays: Any = {"beta": beta, "c": c}
    shape = np.broadcast_shapes(*map(np.shape, arrays.values()))
    arrays = {k: np.broadcast_to(np.asarray(v, dtype=float), shape).ravel() for k, v in arrays.items()}
    finite = all(np.isfinite(v).all() for v in arrays.values())
    result = []
    with np.errstate(all="ignore"):
        if not (finite and np.all(john_real_inside(arrays))):
            raise ValueError("john_real: outside the domain stated at the top of this file")
        for first, *later in (
            [john_real_center_1],
            [john_real_mean_1],
            [john_real_variance_1],
        ):
            value, size = first(arrays)
            result.append(choose(value, size, later, arrays, 600.0)[0].reshape(shape)[()])
    return john_real_result(*result)


two_sample_real_result = namedtuple("two_sample_real_result", ["center", "mean", "variance"])


def two_sample_real_center_1(arrays: Any) -> Any:
    c1 = arrays["c1"]
    c2 = arrays["c2"]
    w1 = (-c2)
    w2 = (-1.0) + c1
    w3 = (-w2)
    w4 = (w1 * w3) - c1
    w5 = c1 + c2
    w6 = ((-w4) / (c2 * c1)) * log_rest(0, ((w1 * c1) / w4), ((-w5) / w4))
    w7 = (-((-1.0) + c2))
    w8 = ((w7 * c1) / (c2 * w5)) * log_rest(0, w1, w7)
    w9 = ((w1 * w2) / (c1 * w5)) * log_rest(0, (-c1), w3)
    return (w6 + w8) + w9, (abs(w6) + abs(w8)) + abs(w9)


def two_sample_real_center_2(arrays: Any) -> Any:
    c1 = arrays["c1"]
    c2 = arrays["c2"]
    w1 = (-c2)
    w2 = (-1.0) + c1
    w3 = (-w2)
    w4 = (w1 * w3) - c1
    w5 = c1 + c2
    w6 = ((-w4) / (c2 * c1)) * log_rest(1, ((w1 * c1) / w4), ((-w5) / w4))
    w7 = (-((-1.0) + c2))
    w8 = ((w7 * c1) / (c2 * w5)) * log_rest(1, w1, w7)
    w9 = ((w1 * w2) / (c1 * w5)) * log_rest(1, (-c1), w3)
    w10 = ((2.0 * c2) * c1) / w5
    return ((w6 + w8) + w9) + w10, ((abs(w6) + abs(w8)) + abs(w9)) + abs(w10)


def two_sample_real_mean_1(arrays: Any) -> Any:
    beta1 = arrays["beta1"]
    beta2 = arrays["beta2"]
    c1 = arrays["c1"]
    c2 = arrays["c2"]
    w1 = (-c2)
    w2 = c1 + c2
    w3 = (-((-1.0) + c1))
    w4 = log_rest(0, ((w1 * c1) / w2), ((-((w1 * w3) - c1)) / w2))
    w5 = 0.5 * w4
    w6 = (-((-1.0) + c2))
    w7 = (((-0.5) * c1) / w2) * log_rest(0, w1, w6)
    w8 = (((-0.5) * c2) / w2) * log_rest(0, (-c1), w3)
    w9 = (beta2 * c2) * w3
    w10 = beta1 * w6
    w11 = (beta1 + beta2) * c2
    w12 = w10 + w11
    w13 = w12 * c1
    w14 = w9 + w13
    w15 = (((0.5 * c2) * c1) * w14) / (w2 * w2)
    w16 = (abs(w10) + abs(w11)) / (abs(w12) + 1e-300)
    w17 = (abs(w9) + (abs(w13) * (1.0 + w16))) / (abs(w14) + 1e-300)
    w18 = ((abs(w5) + abs(w7)) + abs(w8)) + (abs(w15) * (1.0 + w17))
    return ((w5 + w7) + w8) + w15, w18


def two_sample_real_mean_2(arrays: Any) -> Any:
    beta1 = arrays["beta1"]
    beta2 = arrays["beta2"]
    c1 = arrays["c1"]
    c2 = arrays["c2"]
    w1 = (-c2)
    w2 = c1 + c2
    w3 = (-1.0) + c1
    w4 = (-w3)
    w5 = log_rest(1, ((w1 * c1) / w2), ((-((w1 * w4) - c1)) / w2))
    w6 = 0.5 * w5
    w7 = (-0.5) * log_rest(1, (-c1), w4)
    w8 = (-1.0) + c2
    w9 = (((-0.5) * c1) / w2) * log_rest(1, ((-(c1 - c2)) / w3), (w8 / w3))
    w10 = w3 * w3
    w11 = ((-(1.0 + beta2)) * (c2 * c2)) * (-(w10 * w3))
    w12 = (-w8)
    w13 = (1.0 + beta1) * w12
    w14 = 2.0 * (2.0 + beta2)
    w15 = w14 + beta1
    w16 = w15 * c2
    w17 = w13 + w16
    w18 = (w1 * w17) * (c1 * w10)
    w19 = 4.0 + beta2
    w20 = w19 + beta1
    w21 = w20 * c2
    w22 = w13 + w21
    w23 = c1 * c1
    w24 = (w1 * w22) * (w4 * w23)
    w25 = (w12 * (1.0 + c2)) * (w23 * c1)
    w26 = ((w11 + w18) + w24) + w25
    w27 = ((0.5 * c1) * w26) / (w3 * (w2 * w2))
    w28 = abs(w13)
    w29 = abs(beta1)
    w30 = 1.0 + ((abs(w14) + w29) / (abs(w15) + 1e-300))
    w31 = (w28 + (abs(w16) * w30)) / (abs(w17) + 1e-300)
    w32 = 1.0 + ((abs(w19) + w29) / (abs(w20) + 1e-300))
    w33 = (w28 + (abs(w21) * w32)) / (abs(w22) + 1e-300)
    w34 = (abs(w11) + (abs(w18) * (1.0 + w31))) + (abs(w24) * (1.0 + w33))
    w35 = 1.0 + ((w34 + abs(w25)) / (abs(w26) + 1e-300))
    w36 = ((abs(w6) + abs(w7)) + abs(w9)) + (abs(w27) * w35)
    return ((w6 + w7) + w9) + w27, w36


def two_sample_real_variance_1(arrays: Any) -> Any:
    c1 = arrays["c1"]
    c2 = arrays["c2"]
    w1 = (-c2)
    w2 = c1 + c2
    w3 = (-((-1.0) + c1))
    w4 = log_rest(0, ((w1 * c1) / w2), ((-((w1 * w3) - c1)) / w2))
    w5 = 2.0 * w4
    w6 = w2 * w2
    w7 = (((-2.0) * (c1 * c1)) / w6) * log_rest(0, w1, (-((-1.0) + c2)))
    w8 = (((-2.0) * (c2 * c2)) / w6) * log_rest(0, (-c1), w3)
    return (w5 + w7) + w8, (abs(w5) + abs(w7)) + abs(w8)


def two_sample_real_variance_2(arrays: Any) -> Any:
    c1 = arrays["c1"]
    c2 = arrays["c2"]
    w1 = (-c2)
    w2 = c1 + c2
    w3 = (-((-1.0) + c1))
    w4 = log_rest(1, ((w1 * c1) / w2), ((-((w1 * w3) - c1)) / w2))
    w5 = 2.0 * w4
    w6 = w2 * w2
    w7 = (((-2.0) * (c1 * c1)) / w6) * log_rest(1, w1, (-((-1.0) + c2)))
    w8 = (((-2.0) * (c2 * c2)) / w6) * log_rest(1, (-c1), w3)
    return (w5 + w7) + w8, (abs(w5) + abs(w7)) + abs(w8)


def two_sample_real_inside(arrays: Any) -> Any:
    beta1 = arrays["beta1"]
    beta2 = arrays["beta2"]
    c1 = arrays["c1"]
    c2 = arrays["c2"]
    w1 = ((((-2.0) <= beta1) & ((-2.0) <= beta2)) & (0.0 < c1))
    w2 = (((w1 & (0.0 < c2)) & (c1 < 1.0)) & (c2 < 1.0))
    return w2


def two_sample_real(beta1: Any, beta2: Any, c1: Any, c2: Any) -> Any:
    arrays: Any = {"beta1": beta1, "beta2": beta2, "c1": c1, "c2": c2}
    shape = np.broadcast_shapes(*map(np.shape, arrays.values()))
    arrays = {k: np.broadcast_to(np.asarray(v, dtype=float), shape).ravel() for k, v in arrays.items()}
    finite = all(np.isfinite(v).all() for v in arrays.values())
    result = []
    with np.errstate(all="ignore"):
        if not (finite and np.all(two_sample_real_inside(arrays))):
            raise ValueError("two_sample_real: outside the domain stated at the top of this file")
        for first, *later in (
            [two_sample_real_center_1, two_sample_real_center_2],
            [two_sample_real_mean_1, two_sample_real_mean_2],
            [two_sample_real_variance_1, two_sample_real_variance_2],
        ):
            value, size = first(arrays)
            result.append(choose(value, size, later, arrays, 600.0)[0].reshape(shape)[()])
    return two_sample_real_result(*result)


def reciprocal_transform_real(*, N1: Any, N2: Any, beta: Any, c: Any, z1: Any, z2: Any) -> Any:
    w1 = N1 + 1
    w2 = N1**2
    w3 = c*w2
    w4 = 2*N1
    w5 = w2 + w4 + 1
    w6 = -w3 + w5
    w7 = 1 - c
    w8 = N1*c
    w9 = (-w7/z1 + w8/(w1 - w8))**(-2.0)
    w10 = beta*w3
    w11 = N2*c
    w12 = N2 + 1
    w13 = N2**2
    w14 = w13/(w6*(2*N2 - c*w13 + w13 + 1))
    return -N1**3*c*w9*(beta*w2 + beta*w4 + beta - w10 + w5)/(w1*w6**2), w9*(2*w1**2*w12**2*w14*w3/(N1*N2 - N2*w8 + N2 + w1)**2 + w10*w14)/(w11/(-w11 + w12) - w7/z2)**2


clrt_complex_result = namedtuple("clrt_complex_result", ["center", "mean", "variance"])


def clrt_complex_center_1(arrays: Any) -> Any:
    c = arrays["c"]
    w1 = (-((-1.0) + c))
    w2 = (w1 / c) * log_rest(0, (-c), w1)
    return w2 + 1.0, abs(w2) + 1.0


def clrt_complex_center_2(arrays: Any) -> Any:
    c = arrays["c"]
    w1 = (-((-1.0) + c))
    w2 = (w1 / c) * log_rest(1, (-c), w1)
    return w2 + c, abs(w2) + abs(c)


def clrt_complex_mean_1(arrays: Any) -> Any:
    beta = arrays["beta"]
    c = arrays["c"]
    w1 = (0.5 * c) * beta
    return w1, abs(w1)


def clrt_complex_variance_1(arrays: Any) -> Any:
    c = arrays["c"]
    w1 = log_rest(0, (-c), (-((-1.0) + c)))
    return (-w1) - c, abs(w1) + abs(c)


def clrt_complex_variance_2(arrays: Any) -> Any:
    c = arrays["c"]
    w1 = log_rest(1, (-c), (-((-1.0) + c)))
    return (-w1), abs(w1)


def clrt_complex_inside(arrays: Any) -> Any:
    beta = arrays["beta"]
    c = arrays["c"]
    return ((((-1.0) <= beta) & (0.0 < c)) & (c < 1.0))


def clrt_complex(beta: Any, c: Any) -> Any:
    arrays: Any = {"beta": beta, "c": c}
    shape = np.broadcast_shapes(*map(np.shape, arrays.values()))
    arrays = {k: np.broadcast_to(np.asarray(v, dtype=float), shape).ravel() for k, v in arrays.items()}
    finite = all(np.isfinite(v).all() for v in arrays.values())
    result = []
    with np.errstate(all="ignore"):
        if not (finite and np.all(clrt_complex_inside(arrays))):
            raise ValueError("clrt_complex: outside the domain stated at the top of this file")
        for first, *later in (
            [clrt_complex_center_1, clrt_complex_center_2],
            [clrt_complex_mean_1],
            [clrt_complex_variance_1, clrt_complex_variance_2],
        ):
            value, size = first(arrays)
            result.append(choose(value, size, later, arrays, 600.0)[0].reshape(shape)[()])
    return clrt_complex_result(*result)


rlrt_complex_result = namedtuple("rlrt_complex_result", ["center", "mean", "variance"])


def rlrt_complex_center_1(arrays: Any) -> Any:
    c = arrays["c"]
    lam = arrays["lam"]
    w1 = (-1.0) + lam
    w2 = (-1.0) + c
    w3 = w2 * lam
    w4 = w1 + w3
    w5 = (w1 * w1) + ((2.0 * (1.0 + c)) * ((-lam) * w1))
    w6 = np.sqrt((w5 + ((w2 * w2) * (lam * lam))))
    w7 = 2.0 * lam
    w8 = np.where(((w4 * w6) < 0.0), (((w7 * w1) * c) / (w4 - w6)), (0.5 * (w4 + w6)))
    w9 = 1.0 + (c * lam)
    w10 = log_rest(0, w8, (0.5 * (w9 + w6)))
    w11 = (-w9) - w6
    w12 = (w7 * c) / w11
    w13 = (-w1) + w3
    w14 = (-w13)
    w15 = np.where(((w14 * w6) < 0.0), ((2.0 * w1) / (w14 - w6)), ((0.5 / lam) * (w14 + w6)))
    w16 = ((-w2) / c) * log_rest(0, w12, w15)
    w17 = ((-2.0) * lam) / w11
    w18 = abs(w4)
    w19 = abs(w1) + abs(w3)
    w20 = abs(w6)
    w21 = w20 * 0.0
    w22 = ((w18 * (w19 / (w18 + 1e-300))) + w21) / (w18 + w20)
    w23 = abs(w13)
    w24 = ((w23 * (w19 / (w23 + 1e-300))) + w21) / (w23 + w20)
    w25 = abs(w16) * (1.0 + np.where((w12 < (-0.9)), w24, 0.0))
    w26 = ((abs(w10) * (1.0 + w22)) + w25) + abs(w17)
    return ((-w10) + w16) + w17, w26


def rlrt_complex_center_2(arrays: Any) -> Any:
    c = arrays["c"]
    lam = arrays["lam"]
    w1 = 2.0 * lam
    w2 = (-1.0) + lam
    w3 = (w2 * w2) + ((2.0 * (1.0 + c)) * ((-lam) * w2))
    w4 = (-1.0) + c
    w5 = lam * lam
    w6 = np.sqrt((w3 + ((w4 * w4) * w5)))
    w7 = (-(1.0 + (c * lam))) - w6
    w8 = (w1 * c) / w7
    w9 = w4 * lam
    w10 = (-w2) + w9
    w11 = (-w10)
    w12 = np.where(((w11 * w6) < 0.0), ((2.0 * w2) / (w11 - w6)), ((0.5 / lam) * (w11 + w6)))
    w13 = (1.0 / c) * log_rest(1, w8, w12)
    w14 = ((2.0 * c) * w5) / w7
    w15 = w2 + w9
    w16 = (-w15)
    w17 = np.where(((w16 * w6) < 0.0), (((w1 * w2) * c) / (w16 - w6)), (0.5 * (w16 + w6)))
    w18 = log_rest(0, w14, w17)
    w19 = abs(w10)
    w20 = abs(w2) + abs(w9)
    w21 = abs(w6)
    w22 = w21 * 0.0
    w23 = ((w19 * (w20 / (w19 + 1e-300))) + w22) / (w19 + w21)
    w24 = abs(w13) * (1.0 + np.where((w8 < (-0.9)), w23, 0.0))
    w25 = abs(w15)
    w26 = ((w25 * (w20 / (w25 + 1e-300))) + w22) / (w25 + w21)
    w27 = abs(w18) * (1.0 + np.where((w14 < (-0.9)), w26, 0.0))
    return w13 - w18, w24 + w27


def rlrt_complex_mean_1(arrays: Any) -> Any:
    beta = arrays["beta"]
    c = arrays["c"]
    lam = arrays["lam"]
    w1 = lam * lam
    w2 = (-1.0) + lam
    w3 = (w2 * w2) + ((2.0 * (1.0 + c)) * ((-lam) * w2))
    w4 = (-1.0) + c
    w5 = (1.0 + (c * lam)) + np.sqrt((w3 + ((w4 * w4) * w1)))
    w6 = (((2.0 * c) * beta) * w1) / (w5 * w5)
    return w6, abs(w6)


def rlrt_complex_variance_1(arrays: Any) -> Any:
    beta = arrays["beta"]
    c = arrays["c"]
    lam = arrays["lam"]
    w1 = lam * lam
    w2 = 1.0 + (c * lam)
    w3 = (-1.0) + lam
    w4 = w3 * w3
    w5 = (-lam)
    w6 = w5 * w3
    w7 = (-1.0) + c
    w8 = w7 * w7
    w9 = w8 * w1
    w10 = (w4 + ((2.0 * (1.0 + c)) * w6)) + w9
    w11 = np.sqrt(w10)
    w12 = w2 + w11
    w13 = w12 * w12
    w14 = log_rest(0, ((((-4.0) * c) * w1) / w13), ((2.0 * (w10 + (w2 * w11))) / w13))
    w15 = 2.0 * c
    w16 = (-2.0) + c
    w17 = (w15 * w16) * w1
    w18 = (-1.0) + beta
    w19 = ((w4 + (2.0 * w6)) + w9) * w18
    w20 = w17 + w19
    w21 = (abs(w17) + abs(w19)) / (abs(w20) + 1e-300)
    w22 = w18 * w4
    w23 = (2.0 * w18) * w6
    w24 = 1.0 + beta
    w25 = w24 * w8
    w26 = abs(w25)
    w27 = (-2.0) + w25
    w28 = (2.0 + w26) / (abs(w27) + 1e-300)
    w29 = (-2.0) + w8
    w30 = (2.0 + abs(w8)) / (abs(w29) + 1e-300)
    w31 = (-2.0) * c
    w32 = abs(w31)
    w33 = c * c
    w34 = abs(w33)
    w35 = ((-1.0) + w31) + w33
    w36 = ((1.0 + w32) + w34) / (abs(w35) + 1e-300)
    w37 = w30 < w36
    w38 = np.where(w37, w29, w35)
    w39 = w8 * beta
    w40 = abs(w39)
    w41 = (abs(w38) * (1.0 + np.where(w37, w30, w36))) + w40
    w42 = w38 + w39
    w43 = w41 / (abs(w42) + 1e-300)
    w44 = w28 < w43
    w45 = np.where(w44, w27, w42) * w1
    w46 = (abs(w22) + abs(w23)) + (abs(w45) * (1.0 + np.where(w44, w28, w43)))
    w47 = (w22 + w23) + w45
    w48 = w46 / (abs(w47) + 1e-300)
    w49 = w21 < w48
    w50 = np.where(w49, w20, w47)
    w51 = w7 * lam
    w52 = w3 + w51
    w53 = (w24 * w52) * w11
    w54 = (w50 * w53) < 0.0
    w55 = (-beta) * (w4 * w4)
    w56 = ((-4.0) * beta) * (w5 * (w4 * w3))
    w57 = ((-6.0) + w15) + w33
    w58 = w57 * beta
    w59 = w33 * (beta * beta)
    w60 = (w15 + w58) + w59
    w61 = w60 * (w1 * w4)
    w62 = w18 + w25
    w63 = (abs(w18) + w26) / (abs(w62) + 1e-300)
    w64 = c * w16
    w65 = abs(w64)
    w66 = (2.0 + w31) + w33
    w67 = ((2.0 + w32) + w34) / (abs(w66) + 1e-300)
    w68 = 0.0 < w67
    w69 = np.where(w68, (1.0 + w8), w66) * beta
    w70 = w65 + (abs(w69) * (1.0 + np.where(w68, 0.0, w67)))
    w71 = w64 + w69
    w72 = w70 / (abs(w71) + 1e-300)
    w73 = w63 < w72
    w74 = ((-2.0) * np.where(w73, w62, w71)) * ((-w3) * (w1 * lam))
    w75 = (-1.0) + w25
    w76 = (1.0 + w26) / (abs(w75) + 1e-300)
    w77 = w64 + w39
    w78 = (w65 + w40) / (abs(w77) + 1e-300)
    w79 = w76 < w78
    w80 = (-np.where(w79, w75, w77)) * (w1 * w1)
    w81 = (((w55 + w56) + w61) + w74) + w80
    w82 = np.where(w54, ((8.0 * w81) / (w50 - w53)), (2.0 * (w50 + w53)))
    w83 = ((c * w82) * w1) / w13
    w84 = abs(w15)
    w85 = 1.0 + (((6.0 + w84) + w34) / (abs(w57) + 1e-300))
    w86 = ((w84 + (abs(w58) * w85)) + abs(w59)) / (abs(w60) + 1e-300)
    w87 = (abs(w55) + abs(w56)) + (abs(w61) * (1.0 + w86))
    w88 = w87 + (abs(w74) * (1.0 + np.where(w73, w63, w72)))
    w89 = w88 + (abs(w80) * (1.0 + np.where(w79, w76, w78)))
    w90 = abs(w50)
    w91 = abs(w53)
    w92 = w91 * ((abs(w3) + abs(w51)) / (abs(w52) + 1e-300))
    w93 = ((w90 * np.where(w49, w21, w48)) + w92) / (w90 + w91)
    w94 = np.where(w54, ((w89 / (abs(w81) + 1e-300)) + w93), w93)
    return (-w14) + w83, abs(w14) + (abs(w83) * (1.0 + w94))


def rlrt_complex_variance_2(arrays: Any) -> Any:
    beta = arrays["beta"]
    c = arrays["c"]
    lam = arrays["lam"]
    w1 = lam * lam
    w2 = 1.0 + (c * lam)
    w3 = (-1.0) + lam
    w4 = (w3 * w3) + ((2.0 * (1.0 + c)) * ((-lam) * w3))
    w5 = (-1.0) + c
    w6 = w4 + ((w5 * w5) * w1)
    w7 = np.sqrt(w6)
    w8 = w2 + w7
    w9 = w8 * w8
    w10 = log_rest(1, ((((-4.0) * c) * w1) / w9), ((2.0 * (w6 + (w2 * w7))) / w9))
    w11 = w5 * lam
    w12 = w3 + w11
    w13 = np.where(((w12 * w7) < 0.0), ((((4.0 * lam) * w3) * c) / (w12 - w7)), (w12 + w7))
    w14 = ((((1.0 + beta) * c) * w1) * (w13 * w13)) / w9
    w15 = abs(w12)
    w16 = w15 * ((abs(w3) + abs(w11)) / (w15 + 1e-300))
    w17 = abs(w7)
    w18 = abs(w14) * (1.0 + ((w16 + (w17 * 0.0)) / (w15 + w17)))
    return (-w10) + w14, abs(w10) + w18


def rlrt_complex_inside(arrays: Any) -> Any:
    beta = arrays["beta"]
    c = arrays["c"]
    lam = arrays["lam"]
    w1 = ((((-1.0) <= beta) & (0.0 < c)) & (0.0 < lam))
    return (w1 & (lam < 1.0))


def rlrt_complex(beta: Any, c: Any, lam: Any) -> Any:
    arrays: Any = {"beta": beta, "c": c, "lam": lam}
    shape = np.broadcast_shapes(*map(np.shape, arrays.values()))
    arrays = {k: np.broadcast_to(np.asarray(v, dtype=float), shape).ravel() for k, v in arrays.items()}
    finite = all(np.isfinite(v).all() for v in arrays.values())
    result = []
    with np.errstate(all="ignore"):
        if not (finite and np.all(rlrt_complex_inside(arrays))):
            raise ValueError("rlrt_complex: outside the domain stated at the top of this file")
        for first, *later in (
            [rlrt_complex_center_1, rlrt_complex_center_2],
            [rlrt_complex_mean_1],
            [rlrt_complex_variance_1, rlrt_complex_variance_2],
        ):
            value, size = first(arrays)
            result.append(choose(value, size, later, arrays, 600.0)[0].reshape(shape)[()])
    return rlrt_complex_result(*result)


john_complex_result = namedtuple("john_complex_result", ["center", "mean", "variance"])


def john_complex_center_1(arrays: Any) -> Any:
    c = arrays["c"]
    return c, abs(c)


def john_complex_mean_1(arrays: Any) -> Any:
    beta = arrays["beta"]
    c = arrays["c"]
    w1 = c * beta
    return w1, abs(w1)


def john_complex_variance_1(arrays: Any) -> Any:
    c = arrays["c"]
    w1 = 2.0 * (c * c)
    return w1, abs(w1)


def john_complex_inside(arrays: Any) -> Any:
    beta = arrays["beta"]
    c = arrays["c"]
    return (((-1.0) <= beta) & (0.0 < c))


def john_complex(beta: Any, c: Any) -> Any:
    arrays: Any = {"beta": beta, "c": c}
    shape = np.broadcast_shapes(*map(np.shape, arrays.values()))
    arrays = {k: np.broadcast_to(np.asarray(v, dtype=float), shape).ravel() for k, v in arrays.items()}
    finite = all(np.isfinite(v).all() for v in arrays.values())
    result = []
    with np.errstate(all="ignore"):
        if not (finite and np.all(john_complex_inside(arrays))):
            raise ValueError("john_complex: outside the domain stated at the top of this file")
        for first, *later in (
            [john_complex_center_1],
            [john_complex_mean_1],
            [john_complex_variance_1],
        ):
            value, size = first(arrays)
            result.append(choose(value, size, later, arrays, 600.0)[0].reshape(shape)[()])
    return john_complex_result(*result)


two_sample_complex_result = namedtuple("two_sample_complex_result", ["center", "mean", "variance"])


def two_sample_complex_center_1(arrays: Any) -> Any:
    c1 = arrays["c1"]
    c2 = arrays["c2"]
    w1 = (-c2)
    w2 = (-1.0) + c1
    w3 = (-w2)
    w4 = (w1 * w3) - c1
    w5 = c1 + c2
    w6 = ((-w4) / (c2 * c1)) * log_rest(0, ((w1 * c1) / w4), ((-w5) / w4))
    w7 = (-((-1.0) + c2))
    w8 = ((w7 * c1) / (c2 * w5)) * log_rest(0, w1, w7)
    w9 = ((w1 * w2) / (c1 * w5)) * log_rest(0, (-c1), w3)
    return (w6 + w8) + w9, (abs(w6) + abs(w8)) + abs(w9)


def two_sample_complex_center_2(arrays: Any) -> Any:
    c1 = arrays["c1"]
    c2 = arrays["c2"]
    w1 = (-c2)
    w2 = (-1.0) + c1
    w3 = (-w2)
    w4 = (w1 * w3) - c1
    w5 = c1 + c2
    w6 = ((-w4) / (c2 * c1)) * log_rest(1, ((w1 * c1) / w4), ((-w5) / w4))
    w7 = (-((-1.0) + c2))
    w8 = ((w7 * c1) / (c2 * w5)) * log_rest(1, w1, w7)
    w9 = ((w1 * w2) / (c1 * w5)) * log_rest(1, (-c1), w3)
    w10 = ((2.0 * c2) * c1) / w5
    return ((w6 + w8) + w9) + w10, ((abs(w6) + abs(w8)) + abs(w9)) + abs(w10)


def two_sample_complex_mean_1(arrays: Any) -> Any:
    beta1 = arrays["beta1"]
    beta2 = arrays["beta2"]
    c1 = arrays["c1"]
    c2 = arrays["c2"]
    w1 = (beta2 * c2) * (-((-1.0) + c1))
    w2 = beta1 * (-((-1.0) + c2))
    w3 = (beta1 + beta2) * c2
    w4 = w2 + w3
    w5 = w4 * c1
    w6 = w1 + w5
    w7 = c1 + c2
    w8 = (((0.5 * c2) * c1) * w6) / (w7 * w7)
    w9 = 1.0 + ((abs(w2) + abs(w3)) / (abs(w4) + 1e-300))
    w10 = (abs(w1) + (abs(w5) * w9)) / (abs(w6) + 1e-300)
    return w8, abs(w8) * (1.0 + w10)


def two_sample_complex_variance_1(arrays: Any) -> Any:
    c1 = arrays["c1"]
    c2 = arrays["c2"]
    w1 = c1 + c2
    w2 = w1 * w1
    w3 = (-c2)
    w4 = ((-(c1 * c1)) / w2) * log_rest(0, w3, (-((-1.0) + c2)))
    w5 = (-((-1.0) + c1))
    w6 = log_rest(0, ((w3 * c1) / w1), ((-((w3 * w5) - c1)) / w1))
    w7 = ((-(c2 * c2)) / w2) * log_rest(0, (-c1), w5)
    return (w4 + w6) + w7, (abs(w4) + abs(w6)) + abs(w7)


def two_sample_complex_variance_2(arrays: Any) -> Any:
    c1 = arrays["c1"]
    c2 = arrays["c2"]
    w1 = c1 + c2
    w2 = w1 * w1
    w3 = (-c2)
    w4 = ((-(c1 * c1)) / w2) * log_rest(1, w3, (-((-1.0) + c2)))
    w5 = (-((-1.0) + c1))
    w6 = log_rest(1, ((w3 * c1) / w1), ((-((w3 * w5) - c1)) / w1))
    w7 = ((-(c2 * c2)) / w2) * log_rest(1, (-c1), w5)
    return (w4 + w6) + w7, (abs(w4) + abs(w6)) + abs(w7)


def two_sample_complex_inside(arrays: Any) -> Any:
    beta1 = arrays["beta1"]
    beta2 = arrays["beta2"]
    c1 = arrays["c1"]
    c2 = arrays["c2"]
    w1 = ((((-1.0) <= beta1) & ((-1.0) <= beta2)) & (0.0 < c1))
    w2 = (((w1 & (0.0 < c2)) & (c1 < 1.0)) & (c2 < 1.0))
    return w2


def two_sample_complex(beta1: Any, beta2: Any, c1: Any, c2: Any) -> Any:
    arrays: Any = {"beta1": beta1, "beta2": beta2, "c1": c1, "c2": c2}
    shape = np.broadcast_shapes(*map(np.shape, arrays.values()))
    arrays = {k: np.broadcast_to(np.asarray(v, dtype=float), shape).ravel() for k, v in arrays.items()}
    finite = all(np.isfinite(v).all() for v in arrays.values())
    result = []
    with np.errstate(all="ignore"):
        if not (finite and np.all(two_sample_complex_inside(arrays))):
            raise ValueError("two_sample_complex: outside the domain stated at the top of this file")
        for first, *later in (
            [two_sample_complex_center_1, two_sample_complex_center_2],
            [two_sample_complex_mean_1],
            [two_sample_complex_variance_1, two_sample_complex_variance_2],
        ):
            value, size = first(arrays)
            result.append(choose(value, size, later, arrays, 600.0)[0].reshape(shape)[()])
    return two_sample_complex_result(*result)


def reciprocal_transform_complex(*, N1: Any, N2: Any, beta: Any, c: Any, z1: Any, z2: Any) -> Any:
    w1 = 1 - c
    w2 = N1*c
    w3 = N1 + 1
    w4 = (-w1/z1 + w2/(-w2 + w3))**(-2.0)
    w5 = N1**2
    w6 = c*w5
    w7 = (2*N1 + w5 - w6 + 1)**(-1.0)
    w8 = beta*w7
    w9 = N2*c
    w10 = N2 + 1
    w11 = N2**2
    w12 = w11*w6/(2*N2 - c*w11 + w11 + 1)
    return -N1**3*c*w4*w8/w3, w4*(w10**2*w12*w3**2*w7/(N1*N2 - N2*w2 + N2 + w3)**2 + w12*w8)/(-w1/z2 + w9/(w10 - w9))**2


def companion_transform(*, c: Any, z1: Any) -> Any:
    w1 = -c + z1 - 1
    return -1/((1/2)*w1*(numpy.sqrt(-4*c/w1**2 + 1) + 1) + 1)


def john_mixture(*, beta: Any, c: Any, gamma1: Any, gamma2: Any, gamma3: Any, gamma4: Any, p: Any) -> Any:
    w1 = gamma1**2
    w2 = c*gamma2
    w3 = w2/w1
    w4 = c**2
    w5 = gamma1*gamma3
    w6 = 2*w5
    w7 = gamma2**2
    w8 = gamma1**(-6.0)
    w9 = gamma2**3
    w10 = 4*w5
    w11 = w1*w7
    w12 = c*w9
    w13 = c*gamma4*w1
    return p*w3 + w3*(beta + 1) + w4*(-gamma2*w1 - w6 + 3*w7)/gamma1**4, c**3*p*w8*(-gamma2*w10 + gamma4*w1 - w11 + 4*w9) + 4*w4*w8*(beta*w12 + beta*w13 - beta*w2*w6 - w10*w2 + w11 + 2*w12 + 2*w13)


def mixing_moments(*, beta1: Any, beta2: Any, beta3: Any, beta4: Any, beta5: Any, beta6: Any, beta7: Any, beta8: Any, beta9: Any, c: Any) -> Any:
    w1 = beta1**2
    w2 = beta1*beta2
    w3 = beta1**3
    w4 = beta1*beta3
    w5 = beta1**4
    w6 = beta2**2
    w7 = beta1*beta4
    w8 = beta2*beta3
    w9 = beta1**5
    w10 = beta3*w1
    w11 = beta2*w3
    w12 = beta1**6
    w13 = beta2**3
    w14 = beta3**2
    w15 = beta1**7
    w16 = beta2*w1
    w17 = beta2**4
    w18 = beta4**2
    w19 = 495*beta5
    return beta1, (beta2 - w1)/c, (beta3 - 3*w2 + 2*w3)/c**2, (10*beta2*w1 + beta4 - 4*w4 - 5*w5 - 2*w6)/c**3, (15*beta1*w6 + beta5 + 15*w10 - 35*w11 - 5*w7 - 5*w8 + 14*w9)/c**4, (42*beta1*beta2*beta3 - 6*beta1*beta5 - 6*beta2*beta4 + 126*beta2*w5 - 56*beta3*w3 + 21*beta4*w1 + beta6 - 84*w1*w6 - 42*w12 + 7*w13 - 3*w14)/c**5, (-7*beta1*beta6 - 84*beta1*w13 + 28*beta1*w14 - 7*beta2*beta5 - 462*beta2*w9 - 7*beta3*beta4 - 252*beta3*w16 + 210*beta3*w5 + 28*beta3*w6 + 56*beta4*w2 - 84*beta4*w3 + 28*beta5*w1 + beta7 + 132*w15 + 420*w3*w6)/c**6, (-429*beta1**8 + 72*beta1*beta2*beta5 + 72*beta1*beta3*beta4 - 8*beta1*beta7 + 1320*beta2*beta3*w3 - 8*beta2*beta6 + 1716*beta2*w12 + 36*beta2*w14 - 8*beta3*beta5 - 792*beta3*w9 - 360*beta4*w16 + 330*beta4*w5 + 36*beta4*w6 - 120*beta5*w3 + 36*beta6*w1 + beta8 + 660*w1*w13 - 180*w1*w14 - 30*w17 - 4*w18 - 360*w4*w6 - 1980*w5*w6)/c**7, (1430*beta1**9 - 9*beta1*beta8 + 495*beta1*w17 + 45*beta1*w18 - 9*beta2*beta7 - 6435*beta2*w15 + 15*beta3**3 - 9*beta3*beta6 + 3003*beta3*w12 - 165*beta3*w13 - 9*beta4*beta5 - 495*beta4*w10 + 1980*beta4*w11 + 90*beta4*w8 - 1287*beta4*w9 + 90*beta5*w4 + 45*beta5*w6 + 90*beta6*w2 - 165*beta6*w3 + 45*beta7*w1 + beta9 + 2970*w10*w6 - 4290*w13*w3 - 495*w14*w2 + 990*w14*w3 - w16*w19 + w19*w5 - 6435*w5*w8 - 495*w6*w7 + 9009*w6*w9)/c**8


def reciprocal_covariance(*, s0: Any, s1: Any, t0: Any, t1: Any, w: Any, z: Any) -> Any:
    w1 = s0**2
    w2 = t0**2
    return (2*s0*t0 + s1*t1*w**2 - 2*s1*t1*w*z + s1*t1*z**2 - w1 - w2)/(w1*w2*(s0 - t0)**2*(-w + z)**2)


def reciprocal_variance(*, s0: Any, s1: Any, s2: Any, s3: Any) -> Any:
    return (1/12)*(2*s1*s3 - 3*s2**2)/(s0**4*s1**2)
