"""Written by `python -m rmtsym.stats.generate` from what the engine derives. Do not edit."""

# mypy: ignore-errors
from collections import namedtuple

import numpy
import numpy as np
from numpy.typing import ArrayLike

from rmtsym.emit.runtime import log_rest, pick

Law = namedtuple("Law", ["center", "mean", "variance"])
Terms = namedtuple("Terms", ["mean", "variance", "third_cumulant"])


@np.errstate(all="ignore")
def clrt(beta: ArrayLike, c: ArrayLike, kappa: ArrayLike) -> Law:
    [beta, c, kappa] = np.broadcast_arrays(np.asarray(beta, float), np.asarray(c, float), np.asarray(kappa, float))
    if not np.all((1.0 <= kappa) & (kappa <= 2.0) & (0.0 < c) & (c < 1.0) & (-kappa <= beta) & np.isfinite(beta) & np.isfinite(c) & np.isfinite(kappa)):
        raise ValueError("clrt: outside the domain stated at the top of this file")
    w1 = 1.0 - c
    w2 = w1 / c
    w3 = -c
    w4 = log_rest(0, w3, w1)
    w5 = w2 * w4
    w6 = log_rest(1, w3, w1)
    w7 = w2 * w6
    w8 = kappa * w4
    w9 = kappa * c
    w10 = kappa * w6
    zeros = np.zeros(np.shape(beta))
    return Law(
        pick(600.0, w5 + 1.0, abs(w5) + 1.0, w7 + c, abs(w7) + abs(c)) + zeros,
        0.5 * c * beta - 0.5 * (kappa - 1.0) * w4 + zeros,
        pick(600.0, -(w8 + w9), abs(w8) + abs(w9), -w10, abs(w10)) + zeros,
    )


@np.errstate(all="ignore")
def rlrt(beta: ArrayLike, c: ArrayLike, kappa: ArrayLike, lam: ArrayLike) -> Law:
    [beta, c, kappa, lam] = np.broadcast_arrays(np.asarray(beta, float), np.asarray(c, float), np.asarray(kappa, float), np.asarray(lam, float))
    w1 = (1.0 <= kappa) & (kappa <= 2.0) & (0.0 < c) & (0.0 < lam) & (lam < 1.0)
    if not np.all(w1 & (-kappa <= beta) & np.isfinite(beta) & np.isfinite(c) & np.isfinite(kappa) & np.isfinite(lam)):
        raise ValueError("rlrt: outside the domain stated at the top of this file")
    w2 = 2.0 * lam
    w3 = 1.0 + c * lam
    w4 = lam - 1.0
    w5 = w4 * w4
    w6 = lam * w4
    w7 = c - 1.0
    w8 = w7 * w7
    w9 = lam * lam
    w10 = w5 - 2.0 * (1.0 + c) * w6 + w8 * w9
    w11 = np.sqrt(w10)
    w12 = w3 + w11
    w13 = -w2 * c / w12
    w14 = 1.0 - lam
    w15 = w7 * lam
    w16 = w14 + w15
    w17 = np.where(-w16 * w11 < 0.0, -2.0 * w4 / (w16 + w11), 0.5 / lam * (w11 - w16))
    w18 = (1.0 - c) / c * log_rest(0, w13, w17)
    w19 = w4 + w15
    w20 = w19 * w11
    w21 = w20 < 0.0
    w22 = w2 * w4 * c
    w23 = w19 - w11
    w24 = w19 + w11
    w25 = log_rest(0, np.where(w21, w22 / w23, 0.5 * w24), 0.5 * w12)
    w26 = w2 / w12
    w27 = abs(w19)
    w28 = abs(w15)
    w29 = (abs(w4) + w28) / (w27 + 1e-300)
    w30 = abs(w11)
    w31 = w27 * w29 / (w27 + w30)
    w32 = 1.0 + w31
    w33 = abs(w16)
    w34 = np.where(w13 < -0.9, w33 * ((abs(w14) + w28) / (w33 + 1e-300)) / (w33 + w30), 0.0)
    w35 = 1.0 + w34
    w36 = 1.0 / c * log_rest(1, w13, w17)
    w37 = 2.0 * c
    w38 = -w37 * w9 / w12
    w39 = log_rest(0, w38, np.where(-w20 < 0.0, -w22 / w24, 0.5 * (w11 - w19)))
    w40 = abs(w36) * w35 + abs(w39) * (1.0 + np.where(w38 < -0.9, w31, 0.0))
    w41 = w12 * w12
    w42 = w37 * beta * w9 / w41
    w43 = kappa - 1.0
    w44 = 0.5 * w43
    w45 = 4.0 * c
    w46 = -w45 * w9 / w41
    w47 = 2.0 * w10 / (w10 + w3 * w11)
    w48 = log_rest(0, w46, w47)
    w49 = w44 * w48
    w50 = 1.0 - beta
    w51 = w43 * w50
    w52 = kappa * beta
    w53 = w51 + w52
    w54 = w37 * w53 * w9 / w41
    w55 = log_rest(1, w46, w47)
    w56 = w44 * w55
    w57 = abs(w54) * (1.0 + (abs(w51) + abs(w52)) / (abs(w53) + 1e-300))
    w58 = 2.0 * w6
    w59 = w58 - w5
    w60 = w8 - 2.0
    w61 = (2.0 + abs(w8)) / (abs(w60) + 1e-300)
    w62 = c * c
    w63 = abs(w62)
    w64 = w62 - (1.0 + w37)
    w65 = (1.0 + abs(w37) + w63) / (abs(w64) + 1e-300)
    w66 = w61 < w65
    w67 = np.where(w66, w60, w64) * w9
    w68 = w59 + w67
    w69 = w68 * kappa * w50
    w70 = c - 2.0
    w71 = 2.0 - kappa
    w72 = w37 * w70 * w9 * w71
    w73 = 3.0 * w8
    w74 = abs(w73)
    w75 = w73 - 4.0
    w76 = (4.0 + w74) / (abs(w75) + 1e-300)
    w77 = 6.0 * c
    w78 = abs(w77)
    w79 = 3.0 * w62
    w80 = abs(w79)
    w81 = 1.0 + w78 + w80
    w82 = w79 - (1.0 + w77)
    w83 = w81 / (abs(w82) + 1e-300)
    w84 = w76 < w83
    w85 = np.where(w84, w75, w82) * w9
    w86 = w59 + w85
    w87 = w86 * w43
    w88 = w72 + w87
    w89 = w88 * beta
    w90 = w69 + w89
    w91 = beta + kappa
    w92 = w19 * w91 * w11
    w93 = w90 * w92 < 0.0
    w94 = 2.0 * w5
    w95 = 2.0 * w70 * w6
    w96 = (2.0 - c) * w9
    w97 = w94 + w95 + w96
    w98 = beta - 1.0
    w99 = c * w97 * w9 * (kappa * kappa) * (w98 * w98)
    w100 = lam * (w5 * w4)
    w101 = 4.0 * w100
    w102 = w5 * w5
    w103 = w101 - w102
    w104 = w77 - 6.0 + w62
    w105 = w9 * w5
    w106 = w104 * w105
    w107 = w73 - 1.0
    w108 = (1.0 + w74) / (abs(w107) + 1e-300)
    w109 = 2.0 - w77 + w79
    w110 = (2.0 + w78 + w80) / (abs(w109) + 1e-300)
    w111 = w108 < w110
    w112 = np.where(w111, w107, w109)
    w113 = w14 * (w9 * lam)
    w114 = 2.0 * w112 * w113
    w115 = w73 - 2.0
    w116 = (2.0 + w74) / (abs(w115) + 1e-300)
    w117 = 1.0 - w77 + w79
    w118 = w81 / (abs(w117) + 1e-300)
    w119 = w116 < w118
    w120 = np.where(w119, w115, w117)
    w121 = w9 * w9
    w122 = w120 * w121
    w123 = w103 + w106 - w114 - w122
    w124 = w123 * w71
    w125 = 10.0 * c
    w126 = w125 - 6.0 + w62
    w127 = w126 * w105
    w128 = 5.0 * w8
    w129 = abs(w128)
    w130 = w128 - 3.0
    w131 = (3.0 + w129) / (abs(w130) + 1e-300)
    w132 = abs(w125)
    w133 = 5.0 * w62
    w134 = abs(w133)
    w135 = 2.0 - w125 + w133
    w136 = (2.0 + w132 + w134) / (abs(w135) + 1e-300)
    w137 = w131 < w136
    w138 = 2.0 * np.where(w137, w130, w135) * w113
    w139 = w128 - 4.0
    w140 = (4.0 + w129) / (abs(w139) + 1e-300)
    w141 = 1.0 - w125 + w133
    w142 = (1.0 + w132 + w134) / (abs(w141) + 1e-300)
    w143 = w140 < w142
    w144 = np.where(w143, w139, w141) * w121
    w145 = w103 + w127 - w138 - w144
    w146 = w145 * w43
    w147 = w124 + w146
    w148 = kappa * w147 * (beta * w98)
    w149 = 2.0 * w7 * (3.0 + c) * w105
    w150 = 4.0 * w8 * w113
    w151 = 2.0 * w8
    w152 = w151 - 1.0
    w153 = (1.0 + abs(w151)) / (abs(w152) + 1e-300)
    w154 = abs(w45)
    w155 = 2.0 * w62
    w156 = 1.0 - w45 + w155
    w157 = (1.0 + w154 + abs(w155)) / (abs(w156) + 1e-300)
    w158 = w153 < w157
    w159 = np.where(w158, w152, w156) * w121
    w160 = w103 + w149 - w150 - w159
    w161 = kappa - 2.0
    w162 = w160 * (w161 * w161)
    w163 = 12.0 * w100
    w164 = 3.0 * w102
    w165 = 14.0 * c
    w166 = w165 - 18.0 + w133
    w167 = w166 * w105
    w168 = 7.0 * w8
    w169 = abs(w168)
    w170 = w168 - 1.0
    w171 = (1.0 + w169) / (abs(w170) + 1e-300)
    w172 = abs(w165)
    w173 = 7.0 * w62
    w174 = abs(w173)
    w175 = 6.0 - w165 + w173
    w176 = (6.0 + w172 + w174) / (abs(w175) + 1e-300)
    w177 = w171 < w176
    w178 = 2.0 * np.where(w177, w170, w175) * w113
    w179 = w168 - 4.0
    w180 = (4.0 + w169) / (abs(w179) + 1e-300)
    w181 = 3.0 - w165 + w173
    w182 = (3.0 + w172 + w174) / (abs(w181) + 1e-300)
    w183 = w180 < w182
    w184 = np.where(w183, w179, w181) * w121
    w185 = w163 - w164 + w167 - w178 - w184
    w186 = w185 * (w71 * w43)
    w187 = 8.0 * w100
    w188 = 2.0 * w102
    w189 = w45 - 4.0 + w62
    w190 = 3.0 * w189 * w105
    w191 = 4.0 * w112 * w113
    w192 = 2.0 * w120 * w121
    w193 = w187 - w188 + w190 - w191 - w192
    w194 = w193 * (w43 * w43)
    w195 = w162 + w186 + w194
    w196 = w195 * (beta * beta)
    w197 = w99 - w148 + w196
    w198 = c * np.where(w93, 8.0 * w197 / (w90 - w92), 2.0 * (w90 + w92))
    w199 = w198 * w9 / w41
    w200 = kappa * w48
    w201 = abs(w99) * (1.0 + (abs(w94) + abs(w95) + abs(w96)) / (abs(w97) + 1e-300))
    w202 = abs(w102) + abs(w101)
    w203 = w202 + abs(w106) * (1.0 + (6.0 + w78 + w63) / (abs(w104) + 1e-300))
    w204 = 1.0 + np.where(w111, w108, w110)
    w205 = 1.0 + np.where(w119, w116, w118)
    w206 = (w203 + abs(w114) * w204 + abs(w122) * w205) / (abs(w123) + 1e-300)
    w207 = abs(w127) * (1.0 + (6.0 + w132 + w63) / (abs(w126) + 1e-300))
    w208 = w202 + w207 + abs(w138) * (1.0 + np.where(w137, w131, w136)) + abs(w144) * (1.0 + np.where(w143, w140, w142))
    w209 = abs(w124) * (1.0 + w206) + abs(w146) * (1.0 + w208 / (abs(w145) + 1e-300))
    w210 = w202 + abs(w149) + abs(w150) + abs(w159) * (1.0 + np.where(w158, w153, w157))
    w211 = abs(w167) * (1.0 + (18.0 + w172 + w134) / (abs(w166) + 1e-300))
    w212 = abs(w164) + abs(w163) + w211 + abs(w178) * (1.0 + np.where(w177, w171, w176))
    w213 = (w212 + abs(w184) * (1.0 + np.where(w183, w180, w182))) / (abs(w185) + 1e-300)
    w214 = abs(w162) * (1.0 + w210 / (abs(w160) + 1e-300)) + abs(w186) * (1.0 + w213)
    w215 = abs(w190) * (1.0 + (4.0 + w154 + w63) / (abs(w189) + 1e-300))
    w216 = abs(w188) + abs(w187) + w215 + abs(w191) * w204 + abs(w192) * w205
    w217 = (w214 + abs(w194) * (1.0 + w216 / (abs(w193) + 1e-300))) / (abs(w195) + 1e-300)
    w218 = w201 + abs(w148) * (1.0 + w209 / (abs(w147) + 1e-300)) + abs(w196) * (1.0 + w217)
    w219 = abs(w90)
    w220 = abs(w5) + abs(w58)
    w221 = (w220 + abs(w67) * (1.0 + np.where(w66, w61, w65))) / (abs(w68) + 1e-300)
    w222 = (w220 + abs(w85) * (1.0 + np.where(w84, w76, w83))) / (abs(w86) + 1e-300)
    w223 = 1.0 + (abs(w72) + abs(w87) * (1.0 + w222)) / (abs(w88) + 1e-300)
    w224 = (abs(w69) * (1.0 + w221) + abs(w89) * w223) / (w219 + 1e-300)
    w225 = abs(w92)
    w226 = (w219 * w224 + w225 * w29) / (w219 + w225)
    w227 = 1.0 + np.where(w93, w218 / (abs(w197) + 1e-300) + w226, w226)
    w228 = np.where(w21, 4.0 * lam * w4 * c / w23, w24)
    w229 = c * w91 * w9 * (w228 * w228) / w41
    w230 = kappa * w55
    zeros = np.zeros(np.shape(beta))
    return Law(
        pick(600.0, w18 - w25 + w26, abs(w25) * w32 + abs(w18) * w35 + abs(w26), w36 - w39, w40) + zeros,
        pick(600.0, w42 - w49, abs(w49) + abs(w42), w54 - w56, abs(w56) + w57) + zeros,
        pick(600.0, w199 - w200, abs(w200) + abs(w199) * w227, w229 - w230, abs(w230) + abs(w229) * w32) + zeros,
    )


@np.errstate(all="ignore")
def john(beta: ArrayLike, c: ArrayLike, kappa: ArrayLike) -> Law:
    [beta, c, kappa] = np.broadcast_arrays(np.asarray(beta, float), np.asarray(c, float), np.asarray(kappa, float))
    if not np.all((1.0 <= kappa) & (kappa <= 2.0) & (0.0 < c) & (-kappa <= beta) & np.isfinite(beta) & np.isfinite(c) & np.isfinite(kappa)):
        raise ValueError("john: outside the domain stated at the top of this file")
    zeros = np.zeros(np.shape(beta))
    return Law(
        c + zeros,
        ((kappa - 1.0) * (1.0 - beta) + kappa * beta) * c + zeros,
        2.0 * kappa * (c * c) + zeros,
    )


@np.errstate(all="ignore")
def rlrt_correction(c: ArrayLike, kappa: ArrayLike, lam: ArrayLike) -> Terms:
    [c, kappa, lam] = np.broadcast_arrays(np.asarray(c, float), np.asarray(kappa, float), np.asarray(lam, float))
    if not np.all((1.0 <= kappa) & (kappa <= 2.0) & (0.0 < c) & (0.0 < lam) & (lam < 1.0) & np.isfinite(c) & np.isfinite(kappa) & np.isfinite(lam)):
        raise ValueError("rlrt_correction: outside the domain stated at the top of this file")
    w1 = 1.0 + c
    w2 = w1 * w1
    w3 = lam - 1.0
    w4 = w3 * w3
    w5 = lam * w4
    w6 = w4 * w3
    w7 = c - 1.0
    w8 = w7 * w7
    w9 = 1.0 - lam
    w10 = lam * lam
    w11 = w9 * w10
    w12 = w8 * w8
    w13 = w10 * lam
    w14 = w12 * w13
    w15 = 9.0 * w2 * w5 - 4.0 * w1 * w6 + 6.0 * w1 * w8 * w11 + w14
    w16 = kappa - 2.0
    w17 = w16 * w16
    w18 = w15 * (w17 * w17) + 6.0 * w15 * ((1.0 - kappa) * (w17 * w16))
    w19 = c * c
    w20 = 3.0 * (41.0 + 41.0 * w19 + 98.0 * c) * w5 - 56.0 * w1 * w6 + 78.0 * w1 * w8 * w11
    w21 = kappa - 1.0
    w22 = w21 * w21
    w23 = 22.0 * c
    w24 = 3.0 * (7.0 + 7.0 * w19 + w23) * w5 - 10.0 * w1 * w6 + 12.0 * w1 * w8 * w11
    w25 = 2.0 - kappa
    w26 = w18 + (w20 + 11.0 * w12 * w13) * (w17 * w22) + 6.0 * (w24 + w14) * (w25 * (w22 * w21))
    w27 = 11.0 * w19
    w28 = 3.0 * (11.0 + w27 + 86.0 * c) * w5 - 16.0 * w1 * w6 + 18.0 * w1 * w8 * w11
    w29 = 0.16666666666666666 * (w26 + (w28 + w14) * (w22 * w22)) * w19
    w30 = lam * w3
    w31 = w4 - 2.0 * w1 * w30 + w8 * w10
    w32 = 3.0 * w1
    w33 = w25 * w21
    w34 = 1.0 + w19
    w35 = 8.0 * c
    w36 = w1 * w8
    w37 = w1 * w31 * w17 + w32 * w31 * w33 + (w1 * w4 - 2.0 * (w34 + w35) * w30 + w36 * w10) * w22
    w38 = w1 * w6
    w39 = w34 * w8
    w40 = w39 * w13
    w41 = 3.0 * w2 * w5 - w38 + w32 * w34 * w11 + w40
    w42 = 6.0 * c
    w43 = 4.0 * c
    w44 = (3.0 * (w34 + w42) * w5 - w38 + w32 * (w34 + w43) * w11 + w40) * w22
    w45 = np.sqrt(w31)
    w46 = w29 * w13 / w31 / (w31 * w37 + (w41 * w17 + 3.0 * w41 * w33 + w44) * w45)
    w47 = 2.0 * c
    w48 = 12.0 * w7
    w49 = w8 * w7
    w50 = w49 - (8.0 + w48)
    w51 = 9.0 * c
    w52 = 3.0 * w19
    w53 = w19 * c
    w54 = 3.0 - w51 - w52 + w53
    w55 = (8.0 + abs(w48) + abs(w49)) / (abs(w50) + 1e-300) < (3.0 + abs(w51) + abs(w52) + abs(w53)) / (abs(w54) + 1e-300)
    w56 = (c - 3.0) * (w47 - 1.0) * w5 - w38 + np.where(w55, w50, w54) * w11
    w57 = w31 * (w56 + w36 * w13)
    w58 = w4 * w4
    w59 = 5.0 * c
    w60 = lam * w6
    w61 = 3.0 * c
    w62 = w61 - 1.0
    w63 = w10 * w4
    w64 = w1 * w58 - (4.0 - w59 + w52) * w60 + w62 * (w19 - (6.0 + w61)) * w63
    w65 = 5.0 * w19
    w66 = 3.0 * w53
    w67 = w19 * w19
    w68 = w9 * w13
    w69 = w10 * w10
    w70 = (w64 + (4.0 - 11.0 * c + w65 - w66 + w67) * w68 + w39 * w69) * w45
    w71 = 5.0 * w53
    w72 = 1.0 + w59
    w73 = 2.0 * (2.0 - c - 22.0 * w19 + w71) * w60 - w1 * w72 * w58 + (3.0 - c) * (w35 - 2.0 - 13.0 * w19 + w71) * w63
    w74 = (w73 - 2.0 * (c - 2.0) * w62 * w8 * w68 - w12 * w69) * kappa * w21
    w75 = w31 * w31
    w76 = w58 * w3
    w77 = w1 * w76
    w78 = 2.0 * w19
    w79 = lam * w58
    w80 = w10 * w6
    w81 = w77 - (5.0 - w59 + w78) * w79 + (10.0 - 19.0 * c + w78 + w53) * w80
    w82 = 10.0 - 17.0 * c
    w83 = w4 * w13
    w84 = 6.0 * w19
    w85 = 2.0 * w53
    w86 = w9 * w69
    w87 = w81 - (w82 + w78 + 9.0 * w53) * w83 - (5.0 - w47 - w84 - w85 + 3.0 * w67) * w86
    w88 = w69 * lam
    w89 = 0.3333333333333333 * w31 * (w87 + (w19 - (1.0 + w43)) * w8 * w88)
    w90 = (5.0 - w43 + w52) * w79 - w77 - (w82 - w84 + w66) * w80 + (w82 + w65 + 7.0 * w53 + w67) * w83
    w91 = 1.0 + w61 - w65
    w92 = 0.3333333333333333 * (w90 + (5.0 + w42 + w27) * w8 * w86 + (w91 + w66) * w8 * w88)
    w93 = w92 * w45
    w94 = 6.0 * (w72 - w27 - w71 + 2.0 * w67) * (lam * w76) - w1 * (1.0 + w65 + 10.0 * c) * (w6 * w6)
    w95 = w67 * c
    w96 = 3.0 * (5.0 + w61 - 35.0 * w19 + 42.0 * w53 - 10.0 * w67 + 3.0 * w95)
    w97 = 10.0 - w23 + 38.0 * w19 - 26.0 * w53 - 22.0 * w67 + 19.0 * w95
    w98 = w94 - w96 * (w10 * w58) + 2.0 * (w97 + w53 * w53) * (w13 * w6)
    w99 = 3.0 * (5.0 - 7.0 * c + 20.0 * w19 - 22.0 * w53 + 11.0 * w67) * w8
    w100 = w98 - w99 * (w4 * w69) - 6.0 * (w1 - w19 + w53) * w12 * (w9 * w88)
    w101 = w13 * w13
    w102 = kappa * kappa
    w103 = 0.6666666666666666 * (w100 - (w91 + w85) * w12 * w101) * w102
    zeros = np.zeros(np.shape(c))
    return Terms(
        -w46 + zeros,
        np.where(-w57 * w70 < 0.0, -w74 * w19 * w69 / w31 / (w57 + w70), 0.25 * kappa * w21 / w75 * (w70 - w57)) + zeros,
        np.where(w89 * w93 < 0.0, w103 * w53 * w101 / w31 / (w89 - w93), 1.5 * w102 / w75 * (w89 + w93)) + zeros,
    )


def john_cumulants(*, kappa: np.ndarray | float, n: np.ndarray | float, p: np.ndarray | float) -> tuple[np.ndarray, ...]:
    w1 = n*p
    w2 = kappa + w1
    w3 = (kappa + p)*(p - 1)
    w4 = 2*kappa
    w5 = w3*(kappa + n)*(n - 1)/((3*kappa + w1)*(w1 + w4))
    w6 = kappa**2
    w7 = 5*kappa
    return p*w3/w2, p**4*w4*w5/w2**2, 8*p**6*w5*w6*(4*kappa*n*p + 2*kappa + n**2*p + n*p**2 - n*w7 - p*w7 - 4*w1 - 2*w6)/(w2**3*(4*kappa + w1)*(w1 + w7))


def reciprocal_transform(*, beta: np.ndarray | float, c: np.ndarray | float, kappa: np.ndarray | float, z1: np.ndarray | float, z2: np.ndarray | float) -> tuple[np.ndarray, ...]:
    w1 = c + 1
    w2 = -w1 + z1
    w3 = w2**2
    w4 = 4*c
    w5 = numpy.sqrt(1 - w4/w3) + 1
    w6 = w5**2
    w7 = -c + (1/4)*w3*w6
    w8 = w3*w6
    w9 = 1 - c
    w10 = c/(-c/(c + (1/2)*w2*w5) - w9/z1)**2
    w11 = -w1 + z2
    w12 = w11**2
    w13 = numpy.sqrt(1 - w4/w12) + 1
    w14 = w13**2
    w15 = (-c + (1/4)*w11*w13*w2*w5)**2
    return -2*w10*(beta*c + (1/4)*w8*(-beta - kappa + 1))/(w2*w5*w7**2), w10*(beta*w15 + (1/16)*kappa*w12*w14*w8)/(w15*w7*(-c + (1/4)*w12*w14)*(-c/(c + (1/2)*w11*w13) - w9/z2)**2)


def companion_transform(*, c: np.ndarray | float, z1: np.ndarray | float) -> np.ndarray:
    w1 = -c + z1 - 1
    return -1/((1/2)*w1*(numpy.sqrt(-4*c/w1**2 + 1) + 1) + 1)


def john_mixture(*, beta: np.ndarray | float, c: np.ndarray | float, gamma1: np.ndarray | float, gamma2: np.ndarray | float, gamma3: np.ndarray | float, gamma4: np.ndarray | float, p: np.ndarray | float) -> tuple[np.ndarray, ...]:
    w1 = gamma1**2
    w2 = c*gamma2
    w3 = w2/w1
    w4 = c**2
    w5 = gamma1*gamma3
    w6 = 2*w5
    w7 = gamma1**(-6.0)
    w8 = gamma2**3
    w9 = 4*w5
    w10 = gamma2**2
    w11 = c*w8
    w12 = c*gamma4*w1
    return p*w3 + w3*(beta + 1) + w4*(gamma2*(3*gamma2 - w1) - w6)/gamma1**4, c**3*p*w7*(-gamma2*w9 + w1*(gamma4 - w10) + 4*w8) + 4*w4*w7*(beta*w11 + beta*w12 - beta*w2*w6 + w1*w10 + 2*w11 + 2*w12 - w2*w9)


def mixing_moments(*, beta1: np.ndarray | float, beta2: np.ndarray | float, beta3: np.ndarray | float, beta4: np.ndarray | float, beta5: np.ndarray | float, beta6: np.ndarray | float, beta7: np.ndarray | float, beta8: np.ndarray | float, beta9: np.ndarray | float, c: np.ndarray | float) -> tuple[np.ndarray, ...]:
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


def reciprocal_covariance(*, s0: np.ndarray | float, s1: np.ndarray | float, t0: np.ndarray | float, t1: np.ndarray | float, w: np.ndarray | float, z: np.ndarray | float) -> np.ndarray:
    w1 = s0**2
    w2 = t0**2
    return (2*s0*t0 + s1*t1*w**2 - 2*s1*t1*w*z + s1*t1*z**2 - w1 - w2)/(w1*w2*(s0 - t0)**2*(-w + z)**2)


def reciprocal_variance(*, s0: np.ndarray | float, s1: np.ndarray | float, s2: np.ndarray | float, s3: np.ndarray | float) -> np.ndarray:
    return (1/12)*(2*s1*s3 - 3*s2**2)/(s0**4*s1**2)


def unbiased_traces(*, kappa: np.ndarray | float, n: np.ndarray | float, t1: np.ndarray | float, t2: np.ndarray | float, t3: np.ndarray | float, t4: np.ndarray | float) -> tuple[np.ndarray, ...]:
    w1 = kappa - 1
    w2 = 2 - kappa
    w3 = n*t2
    w4 = t1**2
    w5 = n*(-w3 + w4)
    w6 = (n - 1)**(-1.0)
    w7 = (n + 2)**(-1.0)
    w8 = w1*w7
    w9 = w6*w8
    w10 = w6/(n + 1)
    w11 = w10*w2
    w12 = (n + 4)**(-1.0)
    w13 = n**2
    w14 = (n - 2)**(-1.0)
    w15 = t3*w13
    w16 = w13*w14*(2*t1**3 - 3*t1*w3 + w15)
    w17 = w11*w7
    w18 = t1**4
    w19 = t2**2
    w20 = 3*w19
    w21 = n**3
    w22 = t4*w21
    w23 = w3*w4
    w24 = w14*w21/(n - 3)
    w25 = 4*t1
    return t1*w1 + t1*w2, -w11*w5 - w5*w9, w12*w16*w9 + w16*w17, -w10*w12*w24*w8*(-n**4*t4 + 8*n*t1*t3 + 5*n*w18 - 6*n*w19 - 10*t2*w13*w4 + t3*w21*w25 - 2*t4*w13 + w13*w20 + w15*w25 + 6*w18 + 2*w19*w21 - w22 - 12*w23)/(n + 6) - w17*w24*(-n*t4 + 4*t1*t3*w13 + 4*t1*t3 + 2*w13*w19 + 5*w18 - w20 - w22 - 10*w23)/(n + 3)


def white_edge(*, c: np.ndarray | float) -> tuple[np.ndarray, ...]:
    w1 = numpy.sqrt(c)
    w2 = w1 + 1
    return w2**2, w1*w2**(4/3), w2


def white_spike(*, a: np.ndarray | float, c: np.ndarray | float, kappa: np.ndarray | float) -> tuple[np.ndarray, ...]:
    w1 = a - 1
    w2 = w1**2
    w3 = a**2
    return (-2*a - c + w3 + 1)/w2, c*kappa*w3*(-c + w2)/w1**2
