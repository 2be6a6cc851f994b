# Components, edges, equal points and equal faces, for `_mesh/`.

cdef inline Index next_corner(Index corner) noexcept nogil:
    return corner - 2 if corner % 3 == 2 else corner + 1


cdef inline Index root_of(Index *parent, Index node) noexcept nogil:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


cdef inline void unite(Index *parent, Index a, Index b) noexcept nogil:
    """The lowest node is the root."""
    a, b = root_of(parent, a), root_of(parent, b)
    parent[max(a, b)] = min(a, b)


cdef void number_roots(Index *parent, Index count) noexcept nogil:
    cdef Index node, roots = 0
    for node in range(count):
        if parent[node] == node:
            parent[node] = roots
            roots += 1
        else:
            parent[node] = parent[parent[node]]


def components(Index count, a, b):
    cdef Held held = Held()
    labels = np.arange(count, dtype=INDEX)
    cdef Index *parent = held.indices(labels)
    cdef Index *one = held.indices(a)
    cdef Index *other = held.indices(b)
    cdef Index link
    for link in range(len(a)):
        if not (0 <= one[link] < count and 0 <= other[link] < count):
            return NotImplemented
        unite(parent, one[link], other[link])
    number_roots(parent, count)
    return labels


def spanning_links(Index count, a, b):
    cdef Held held = Held()
    found = _zeros(len(a), bool)
    cdef Index *parent = held.indices(np.arange(count, dtype=INDEX))
    cdef Index *one = held.indices(a)
    cdef Index *other = held.indices(b)
    cdef uint8_t *chosen = held.flags(found)
    cdef Index link
    for link in range(len(a)):
        chosen[link] = root_of(parent, one[link]) != root_of(parent, other[link])
        unite(parent, one[link], other[link])
    return found


def patches_of(twins):
    cdef Held held = Held()
    cdef Index face, side, count = len(twins) // 3
    labels = np.arange(count, dtype=INDEX)
    cdef Index *parent = held.indices(labels)
    cdef Index *twin = held.indices(twins)
    for face in range(count):
        for side in range(3 * face, 3 * face + 3):
            if 0 <= twin[side] < side:
                unite(parent, face, twin[side] // 3)
    number_roots(parent, count)
    return labels


cdef Index count_of(const Index *labels, Index count) noexcept nogil:
    cdef Index row, most = -1
    for row in range(count):
        most = max(most, labels[row])
    return most + 1


cdef int compare_words(const void *a, const void *b) noexcept nogil:
    cdef uint64_t one = (<const uint64_t *>a)[0], other = (<const uint64_t *>b)[0]
    return (one > other) - (one < other)


cdef inline void sort_words(uint64_t *words, Index count) noexcept nogil:
    cdef Index i, j
    cdef uint64_t word
    if count > 32:
        qsort(words, count, 8, compare_words)
        return
    for i in range(1, count):
        word, j = words[i], i
        while j and words[j - 1] > word:
            words[j] = words[j - 1]
            j -= 1
        words[j] = word


cdef void counts_to_starts(uint32_t *counts, Index count) noexcept nogil:
    cdef uint32_t total = 0, size
    cdef Index row
    for row in range(count):
        size, counts[row] = counts[row], total
        total += size


@cython.final
cdef class EdgeTable(Loop):
    """Half-edges are filed under their lower vertex, as words of the higher vertex and their number."""

    cdef uint64_t *words
    cdef uint32_t *bounds  # of each vertex's words
    cdef uint32_t *first_edge
    cdef const Index *tail
    cdef Index *starts
    cdef Index *uses
    cdef Index *twin
    cdef uint8_t *regular

    cdef void run(self, Index start, Index stop, int thread) noexcept nogil:
        cdef Index vertex
        for vertex in range(start, stop):
            if self.starts == NULL:
                self.sort(vertex, self.bounds[vertex], self.bounds[vertex + 1])
            else:
                self.fill(self.first_edge[vertex], self.bounds[vertex], self.bounds[vertex + 1])

    cdef inline void sort(self, Index vertex, Index start, Index stop) noexcept nogil:
        cdef uint64_t *words = self.words
        cdef uint32_t count = stop > start
        cdef Index row
        sort_words(words + start, stop - start)
        for row in range(start + 1, stop):
            count += (words[row] >> 32) != (words[row - 1] >> 32)
        self.first_edge[vertex] = count

    cdef inline void fill(self, Index edge, Index start, Index stop) noexcept nogil:
        """Each word becomes its half-edge's number."""
        cdef uint64_t *words = self.words
        cdef uint64_t high
        cdef Index end, a, b
        while start < stop:
            high, end = words[start] >> 32, start
            while end < stop and words[end] >> 32 == high:
                words[end] = <uint32_t>words[end]
                self.twin[words[end]] = -1
                end += 1
            a, b = words[start], words[end - 1]
            self.starts[edge], self.uses[edge] = start, end - start
            self.regular[edge] = end - start == 2 and self.tail[a] != self.tail[b]
            if self.regular[edge]:
                self.twin[a], self.twin[b] = b, a
            edge, start = edge + 1, end


def edge_table(tails, heads):
    cdef Held held = Held()
    cdef EdgeTable table = EdgeTable()
    cdef const Index *tail = held.indices(tails)
    cdef const Index *head = held.indices(heads)
    cdef Index row, low, count = len(tails), vertices = max(count_of(tail, count), count_of(head, count))
    if max(count, vertices) >> 32:
        return NotImplemented
    by_edge, twin = _empty(count, INDEX), _empty(count, INDEX)
    cdef uint64_t *words = <uint64_t *>held.indices(by_edge)
    cdef uint32_t *ends = <uint32_t *>held.cleared(4 * (vertices + 1)) + 1
    for row in range(count):
        ends[min(tail[row], head[row])] += 1
    counts_to_starts(ends, vertices)
    for row in range(count):
        low = min(tail[row], head[row])
        words[ends[low]] = <uint64_t>max(tail[row], head[row]) << 32 | <uint64_t>row
        ends[low] += 1
    table.words, table.bounds, table.tail = words, ends - 1, tail
    table.first_edge = <uint32_t *>held.cleared(4 * (vertices + 1))
    table.over(0, vertices, 2048)
    counts_to_starts(table.first_edge, vertices + 1)
    starts, uses, regular = [_empty(table.first_edge[vertices], x) for x in (INDEX, INDEX, bool)]
    table.starts, table.uses = held.indices(starts), held.indices(uses)
    table.regular, table.twin = held.flags(regular), held.indices(twin)
    table.over(0, vertices, 2048)
    return by_edge, starts, uses, {"regular": regular, "twin": twin}


@cython.final
cdef class Fans(Loop):
    cdef const Index *twin
    cdef Index *corner
    cdef int32_t *valence  # becomes 0 where one walk passes all corners
    cdef int longest

    cdef void run(self, Index start, Index stop, int thread) noexcept nogil:
        cdef Index vertex, at
        cdef int steps
        for vertex in range(start, stop):
            at = self.corner[vertex]
            for steps in range(1, self.longest if self.valence[vertex] else 0):
                if self.twin[at] < 0:
                    break
                at = next_corner(self.twin[at])
                if at == self.corner[vertex]:
                    self.valence[vertex] -= steps
                    break


def tangled_corners(tails, twins, int longest):
    cdef Held held = Held()
    cdef Fans fans = Fans()
    cdef const Index *tail = held.indices(tails)
    cdef Index row, count = len(tails), vertices = count_of(tail, count)
    fans.twin, fans.longest = held.indices(twins), longest
    fans.corner = <Index *>held.cleared(8 * vertices)
    fans.valence = <int32_t *>held.cleared(4 * vertices)
    for row in range(count):
        fans.corner[tail[row]] = row
        fans.valence[tail[row]] += 1
    fans.over(0, vertices, 2048)
    marks = _zeros(count, bool)
    cdef uint8_t *tangled = held.flags(marks)
    for row in range(count):
        if fans.valence[tail[row]]:
            tangled[row] = True
    return np.flatnonzero(marks)


cdef inline uint64_t mixed(uint64_t state, uint64_t word) noexcept nogil:
    state = (state ^ word ^ (word >> 29)) * <uint64_t>0x9E3779B97F4A7C15
    return state ^ (state >> 32)


cdef inline uint64_t hash_of(const Vector *point) noexcept nogil:
    cdef Vector unsigned_zeros = plus(point[0], vector(0, 0, 0))
    cdef uint64_t bits[3]
    memcpy(bits, &unsigned_zeros, 24)
    return mixed(mixed(mixed(0, bits[0]), bits[1]), bits[2])


def position_hashes(vertices):
    cdef Held held = Held()
    hashes = _empty(len(vertices), INDEX)
    cdef const Vector *at = held.vectors(vertices)
    cdef Index *found = held.indices(hashes)
    cdef Index row
    for row in range(len(vertices)):
        found[row] = hash_of(at + row) >> 2
    return hashes


def weld(vertices):
    cdef Held held = Held()
    cdef Index row, count = len(vertices)
    if count >> 31:
        return NotImplemented
    targets = _empty(count, INDEX)
    cdef const Vector *at = held.vectors(vertices)
    cdef Index *target = held.indices(targets)
    cdef uint64_t slot, mask = (<uint64_t>2 << bit_length(count)) - 1
    cdef uint32_t *table = <uint32_t *>held.cleared(4 * (mask + 1))  # one more than a vertex
    cdef const Vector *other
    for row in range(count):  # by itself, so that the table's cache misses overlap
        target[row] = hash_of(at + row) & mask
    for row in range(count):
        slot = target[row]
        while table[slot]:
            other = &at[table[slot] - 1]
            if other.x == at[row].x and other.y == at[row].y and other.z == at[row].z:
                break
            slot = (slot + 1) & mask
        if not table[slot]:
            table[slot] = row + 1
        target[row] = table[slot] - 1
    return targets


def may_be_copies(triangles):
    """Each is filed under its lowest vertex, as a word of the other two."""
    cdef Held held = Held()
    cdef const Index *corner = held.indices(triangles)
    cdef Index row, a, b, c, low, high, start = 0, count = len(triangles)
    cdef Index vertices = count_of(corner, 3 * count)
    if max(count, vertices) >> 32:
        return NotImplemented
    cdef uint64_t *words = <uint64_t *>held.scratch(8 * count)
    cdef uint32_t *ends = <uint32_t *>held.cleared(4 * vertices)
    for row in range(count):
        ends[min(corner[3 * row], corner[3 * row + 1], corner[3 * row + 2])] += 1
    counts_to_starts(ends, vertices)
    for row in range(count):
        a, b, c = corner[3 * row], corner[3 * row + 1], corner[3 * row + 2]
        low, high = min(a, b, c), max(a, b, c)
        words[ends[low]] = <uint64_t>(a + b + c - low - high) << 32 | <uint64_t>high
        ends[low] += 1
    cdef uint8_t *copied = <uint8_t *>held.cleared(vertices)  # at each lowest vertex
    cdef bint some = False
    for low in range(vertices):
        sort_words(words + start, ends[low] - start)
        for row in range(start + 1, ends[low]):
            if words[row] == words[row - 1]:
                copied[low] = some = True
        start = ends[low]
    found = _zeros(count * some, bool)
    cdef uint8_t *doubted = held.flags(found)
    for row in range(count * some):
        doubted[row] = copied[min(corner[3 * row], corner[3 * row + 1], corner[3 * row + 2])]
    return np.flatnonzero(found)


def compact(Index count, triangles):
    cdef Held held = Held()
    renumbered = _empty(triangles.shape, INDEX)
    cdef const Index *corner = held.indices(triangles)
    cdef Index *new = held.indices(renumbered)
    cdef Index *number = <Index *>held.cleared(8 * count)
    cdef Index row, used = 0, size = triangles.size
    for row in range(size):
        if not 0 <= corner[row] < count:
            return NotImplemented
        used += not number[corner[row]]
        number[corner[row]] = 1
    olds, used = _empty(used, INDEX), 0
    cdef Index *old = held.indices(olds)
    for row in range(count):
        if number[row]:
            old[used], number[row] = row, used
            used += 1
    for row in range(size):
        new[row] = number[corner[row]]
    return olds, renumbered
