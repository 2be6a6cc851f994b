# Signed integers of a fixed width. Only the limbs in use are touched, so small ones are quick.

cdef enum:
    # A float64 is a whole multiple of 2^-1074 under 2^1024, so a difference has at most 2,099 bits,
    # and a sum of six products of three has 6,300.
    LIMBS = 200


cdef struct Integer:
    int sign, size
    uint32_t limb[LIMBS]


cdef struct Parts:
    int64_t odd
    int exponent  # far above any float's for zero


cdef inline Parts odd_parts(double value) noexcept nogil:
    cdef Parts parts
    cdef uint64_t bits, mantissa
    memcpy(&bits, &value, 8)
    cdef int trailing, biased = (bits >> 52) & 0x7FF
    mantissa = bits & ((<uint64_t>1 << 52) - 1) | <uint64_t>(biased != 0) << 52
    if not mantissa:
        parts.odd, parts.exponent = 0, 4096
        return parts
    value = <double><int64_t>(mantissa & (~mantissa + 1))  # a power of two, whose exponent counts the zeros
    cdef uint64_t lowest
    memcpy(&lowest, &value, 8)
    trailing = <int>(lowest >> 52) - 1023
    parts.odd = -<int64_t>(mantissa >> trailing) if bits >> 63 else <int64_t>(mantissa >> trailing)
    parts.exponent = max(biased, 1) - 1075 + trailing
    return parts


cdef inline void trim(Integer *a) noexcept nogil:
    while a.size and not a.limb[a.size - 1]:
        a.size -= 1
    if not a.size:
        a.sign = 0


cdef void set_shifted(Integer *out, int64_t value, int shift) noexcept nogil:
    """`value << shift`, for a value under 2^62."""
    cdef uint64_t size = -value if value < 0 else value
    cdef int whole = shift >> 5, part = shift & 31
    out.sign, out.size = (value > 0) - (value < 0), 0
    if value:
        memset(out.limb, 0, 4 * whole)
        out.limb[whole] = <uint32_t>(size << part)
        out.limb[whole + 1] = <uint32_t>(size >> (32 - part))
        out.limb[whole + 2] = <uint32_t>((size >> 32) >> (32 - part))
        out.size = whole + 3
        trim(out)


cdef inline int compare_sizes(const Integer *a, const Integer *b) noexcept nogil:
    cdef int k = a.size
    if a.size != b.size:
        return 1 if a.size > b.size else -1
    while k and a.limb[k - 1] == b.limb[k - 1]:
        k -= 1
    return 0 if not k else 1 if a.limb[k - 1] > b.limb[k - 1] else -1


cdef void add(Integer *out, const Integer *a, const Integer *b, int sign) noexcept nogil:
    """a + sign * b. `out` may be either."""
    cdef int k, sign_a = a.sign, sign_b = sign * b.sign
    cdef int64_t carry = 0, way = -1 if sign_a * sign_b < 0 else 1
    if compare_sizes(a, b) < 0:
        a, b, sign_a = b, a, sign_b
    cdef int size = a.size, shorter = b.size
    for k in range(size):
        carry += <int64_t>a.limb[k] + (way * <int64_t>b.limb[k] if k < shorter else 0)
        out.limb[k] = <uint32_t>carry
        carry = (carry - <int64_t>out.limb[k]) // (<int64_t>1 << 32)
    out.limb[size] = <uint32_t>carry
    out.sign, out.size = sign_a, size + 1
    trim(out)


cdef void multiply(Integer *out, const Integer *a, const Integer *b) noexcept nogil:
    """`out` is neither."""
    cdef int i, j
    cdef uint64_t carry
    memset(out.limb, 0, 4 * b.size)
    for i in range(a.size):
        carry = 0
        for j in range(b.size):
            carry += <uint64_t>a.limb[i] * b.limb[j] + out.limb[i + j]
            out.limb[i + j] = <uint32_t>carry
            carry >>= 32
        out.limb[i + b.size] = <uint32_t>carry
    out.sign, out.size = a.sign * b.sign, a.size + b.size
    trim(out)


cdef void minor(Integer *out, const Integer *a, const Integer *b, const Integer *c, const Integer *d) noexcept nogil:
    """ab - cd. `out` is none of them."""
    cdef Integer second
    multiply(out, a, b)
    multiply(&second, c, d)
    add(out, out, &second, -1)
