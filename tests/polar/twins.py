"""Slow, obvious forms of the polar encoder and of the list decoder."""

import numpy as np


def generator(size):
    matrix = np.ones((1, 1), int)
    while len(matrix) < size:
        matrix = np.kron([[1, 0], [1, 1]], matrix)
    return matrix


def remainder(bits, polynomial):
    """Long division of the bits, followed by zeros."""
    divisor = [int(digit) for digit in f"{polynomial:b}"]
    rest = np.append(bits, np.zeros(len(divisor) - 1, int))
    for i in range(len(bits)):
        rest[i : i + len(divisor)] ^= rest[i] * np.array(divisor)
    return rest[len(bits) :]


def bit_llr(llr, u):
    """Of the next entry of u, given the earlier ones."""
    half = len(llr) // 2
    if not half:
        return llr[0]
    a, b = llr[:half], llr[half:]
    if len(u) < half:
        return bit_llr(np.sign(a * b) * np.minimum(abs(a), abs(b)), u)
    return bit_llr(b + (1 - 2 * (np.array(u[:half]) @ generator(half) % 2)) * a, u[half:])


def list_decode(code, table, size):
    """Bit by bit, with a copy of every path: the word that is chosen, and whether it is a codeword."""
    sent, paths = code.layout.sent, [(0.0, [])]
    for level, free in enumerate(code.free.reshape(code.levels, -1)):
        growing = []
        for metric, words in paths:
            low = sum(word << j for j, word in enumerate(words))
            llr = 1e12 * code.layout.shortened
            np.add.at(llr, sent[level], table[2**level - 1 + low, np.arange(sent.shape[1])])
            growing.append((metric, words, llr, []))
        for is_free in free:
            children = []
            for metric, words, llr, u in growing:
                soft = bit_llr(llr, u)
                for bit in range(1 + is_free):
                    children.append((metric + abs(soft) * ((soft < 0) != bit), words, llr, [*u, bit]))
            growing = sorted(children, key=lambda path: path[0])[:size]
        paths = [(m, [*words, (u @ generator(code.size) % 2)[sent[level]]]) for m, words, _, u in growing]
    for (_, words), (*_, u) in zip(paths, growing, strict=True):
        word = np.concatenate(words)
        message = (
            word[code.message_positions] if code.layout.systematic else np.array(u)[code.layout.positions]
        )
        if np.array_equal(code.encode(message[: code.k]), word):
            return word, True
    return np.concatenate(paths[0][1]), False
