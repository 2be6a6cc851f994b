# Sorting and grouping rows, for `arrays.py`.

cdef struct Keyed:
    uint64_t key
    Index row


cdef inline int bit_length(uint64_t value) noexcept nogil:
    cdef int bits = 0, step = 32
    while step:
        if value >> step:
            value, bits = value >> step, bits + step
        step >>= 1
    return bits + <int>value


cdef inline void sort_few(const Keyed *items, Keyed *out, Index count) noexcept nogil:
    """Or many that are in order. The two may be the same."""
    cdef Index i, j
    cdef Keyed item
    for i in range(count):
        item, j = items[i], i
        while j and out[j - 1].key > item.key:
            out[j] = out[j - 1]
            j -= 1
        out[j] = item


cdef int deal(const Keyed *items, Keyed *dealt, Index count, Index *ends) noexcept nogil:
    """Into buckets by the leading bits in which the keys differ. Returns how many; 0 if they are in order."""
    cdef uint64_t least = items[0].key, most = least
    cdef Index i, total = 0, size
    cdef bint rising = True
    for i in range(1, count):
        least, most = min(least, items[i].key), max(most, items[i].key)
        rising &= items[i - 1].key <= items[i].key
    if rising:
        return 0
    cdef int shift = max(bit_length(most - least) - min(bit_length(count) - 1, 11), 0)
    cdef int buckets = <int>((most - least) >> shift) + 1
    memset(ends, 0, buckets * sizeof(Index))
    for i in range(count):
        ends[(items[i].key - least) >> shift] += 1
    for i in range(buckets):
        size, ends[i] = ends[i], total
        total += size
    for i in range(count):
        dealt[ends[(items[i].key - least) >> shift]] = items[i]
        ends[(items[i].key - least) >> shift] += 1
    return buckets


cdef void sort_into(Keyed *items, Keyed *spare, Index count, Keyed *out) noexcept nogil:
    """Stable. `out` is one of the other two. Each level takes at least four bits, so there are at most 16."""
    cdef Index ends[2048]
    cdef Index start = 0
    cdef int bucket, buckets = deal(items, spare, count, ends) if count >= 32 else 0
    if not buckets:
        sort_few(items, out, count)
    for bucket in range(buckets):
        if ends[bucket] - start < 32:
            sort_few(spare + start, out + start, ends[bucket] - start)
        else:
            sort_into(spare + start, items + start, ends[bucket] - start, out + start)
        start = ends[bucket]


cdef inline void sort_keyed(Keyed *items, Keyed *spare, Index count) noexcept nogil:
    sort_into(items, spare, count, items)


@cython.final
cdef class Buckets(Loop):
    cdef Keyed *items
    cdef Keyed *dealt
    cdef Index ends[2049]

    cdef void run(self, Index start, Index stop, int thread) noexcept nogil:
        cdef Index bucket, first
        for bucket in range(start, stop):
            first = self.ends[bucket]
            sort_into(self.dealt + first, self.items + first, self.ends[bucket + 1] - first, self.items + first)


cdef int sort_many(Keyed *items, Keyed *spare, Index count) except -1:
    cdef Buckets loop
    if count < 30_000:
        sort_keyed(items, spare, count)
    else:
        loop = Buckets()
        loop.items, loop.dealt = items, spare
        loop.over(0, deal(items, spare, count, loop.ends + 1), 16)
    return 0


cdef inline uint64_t float_key(double value) noexcept nogil:
    """In the order of the floats, with both zeros alike."""
    cdef uint64_t bits
    value += 0.0
    memcpy(&bits, &value, 8)
    return ~bits if bits >> 63 else bits | (<uint64_t>1 << 63)


cdef enum:
    MOST_COLUMNS = 8


@cython.final
cdef class Keying(Loop):
    """Packs some columns of each item's row into its key, the first one highest."""

    cdef Keyed *items
    cdef const Index *column[MOST_COLUMNS]
    cdef uint64_t least[MOST_COLUMNS]
    cdef int width[MOST_COLUMNS]
    cdef int first, last
    cdef bint fresh  # then the items are yet to get their rows

    cdef void run(self, Index start, Index stop, int thread) noexcept nogil:
        cdef Index at, row
        cdef uint64_t key
        cdef int k
        for at in range(start, stop):
            row, key = at if self.fresh else self.items[at].row, 0
            for k in range(self.first, self.last):
                key = key << self.width[k] if self.width[k] < 64 else 0
                key |= <uint64_t>self.column[k][row] - self.least[k]
            self.items[at].key, self.items[at].row = key, row


cdef tuple sorted_rows(tuple columns, bint with_heads):
    """The order, and which of its rows differ from the one before. None for what it cannot sort."""
    cdef Held held = Held()
    cdef Keying keys = Keying()
    cdef Index row, least, most, count = len(columns[0])
    cdef int k, used, width = len(columns)
    if width > MOST_COLUMNS:
        return None
    for k in range(width):
        column = as_integers(columns[k]) if columns[k].shape == (count,) else None
        if column is None:
            return None
        keys.column[k] = held.indices(column)
        least = most = keys.column[k][0] if count else 0
        for row in range(count):
            least, most = min(least, keys.column[k][row]), max(most, keys.column[k][row])
        keys.least[k], keys.width[k] = least, bit_length(<uint64_t>most - <uint64_t>least)
    cdef Keyed *items = <Keyed *>held.scratch(2 * count * sizeof(Keyed))
    keys.items, keys.first, keys.fresh = items, width, True
    while keys.first:  # the last columns first, as many at a time as fit in a key
        keys.last, used = keys.first, 0
        while keys.first and used + keys.width[keys.first - 1] <= 64:
            keys.first -= 1
            used += keys.width[keys.first]
        keys.over(0, count, 16_384)
        sort_many(items, items + count, count)
        keys.fresh = False

    order, heads = _empty(count, INDEX), _empty(count * with_heads, bool)
    cdef Index *ordered = held.indices(order)
    cdef uint8_t *head = held.flags(heads)
    for row in range(count):
        ordered[row] = items[row].row
    for row in range(count * with_heads):
        head[row] = row == 0 or items[row].key != items[row - 1].key
        for k in range(width if head[row] else keys.last, width):
            head[row] |= keys.column[k][ordered[row]] != keys.column[k][ordered[row - 1]]
    return order, heads


cdef object as_integers(column):
    """In the same order. None unless it is of integers, flags, or floats with no NaN."""
    if column.dtype.kind != "f":
        return column if column.dtype.kind in "ib" else None
    cdef Held held = Held()
    found = _empty(len(column), INDEX)
    cdef const double *value = held.floats(column)
    cdef uint64_t *key = <uint64_t *>held.indices(found)
    cdef Index row
    for row in range(len(column)):
        if value[row] != value[row]:
            return None
        key[row] = float_key(value[row]) ^ (<uint64_t>1 << 63)
    return found


def sort_rows(*columns):
    found = sorted_rows(columns, False)
    return NotImplemented if found is None else found[0]


def group_rows(*columns):
    found = sorted_rows(columns, True)
    if found is None:
        return NotImplemented
    cdef Held held = Held()
    groups = _empty(len(found[0]), INDEX)
    cdef Index *order = held.indices(found[0])
    cdef Index *group = held.indices(groups)
    cdef uint8_t *head = held.flags(found[1])
    cdef Index row, count = 0
    for row in range(len(groups)):
        count += head[row]
        group[order[row]] = count - 1
    return found[0][found[1]], groups


def extents(group, Index count, values):
    cdef Held held = Held()
    lows = np.full((count, *values.shape[1:]), INFINITY)
    highs = -lows
    cdef Index *of = held.indices(group)
    cdef double *value = held.floats(values)
    cdef double *low = held.floats(lows)
    cdef double *high = held.floats(highs)
    cdef Index row, k, at, width = lows.size // max(count, 1)
    for row in range(len(group)):
        if not 0 <= of[row] < count:
            return NotImplemented
        for k in range(width):
            at = of[row] * width + k
            if value[row * width + k] != value[row * width + k]:
                return NotImplemented
            low[at], high[at] = min(low[at], value[row * width + k]), max(high[at], value[row * width + k])
    return lows, highs


def sum_rows(group, Index count, values):
    cdef Held held = Held()
    cdef Index row, k, width = values.shape[1]
    sums = _zeros((count, width))
    cdef Index *of = held.indices(group)
    cdef double *value = held.floats(values)
    cdef double *total = held.floats(sums)
    for row in range(len(group)):
        if not 0 <= of[row] < count:
            return NotImplemented
        for k in range(width):
            total[of[row] * width + k] += value[row * width + k]
    return sums


def look_up(keys, wanted):
    """Many that are wanted pass a table of bits first, which spares most searches that would fail."""
    if keys.dtype != INDEX or wanted.dtype != INDEX:
        return NotImplemented
    cdef Held held = Held()
    found = _empty(wanted.shape, INDEX)
    cdef const Index *key = held.indices(keys)
    cdef const Index *value = held.indices(wanted)
    cdef Index *place = held.indices(found)
    cdef Index row, low, size, count = len(keys)
    cdef uint64_t bit, mask = (<uint64_t>16 << bit_length(count)) - 1 if wanted.size > count else 7
    cdef uint8_t *present = <uint8_t *>held.cleared(mask // 8)
    present[0] = 255 * (mask == 7)
    for row in range(count * (mask > 7)):
        bit = mixed(0, key[row]) & mask
        present[bit >> 3] |= 1 << (bit & 7)
    for row in range(wanted.size):
        bit, low, size = mixed(0, value[row]) & mask, 0, count
        if not (count and present[bit >> 3] >> (bit & 7) & 1):
            place[row] = -1
            continue
        while size > 1:
            low += size // 2 if key[low + size // 2 - 1] < value[row] else 0
            size -= size // 2
        place[row] = low if key[low] == value[row] else -1
    return found
