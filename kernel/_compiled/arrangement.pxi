# The inner loops of `_arrangement/`.

cdef struct Located:  # what `Store.turn_of` needs of a `Points`
    const Vector *at
    const Index *rank


cdef Located located(Held held, points) except *:
    cdef Located found
    found.at, found.rank = held.vectors(points.nearest), held.indices(points.rank)
    return found


@cython.final
cdef class Meetings(Loop):
    cdef Store store
    cdef Located where
    cdef const Index *order
    cdef const Index *sheet
    cdef const Index *start
    cdef const Index *end
    cdef const int8_t *axis
    cdef const Index *one
    cdef const Index *other
    cdef PairLoop crossing, touching

    cdef void run(self, Index first, Index stop, int thread) noexcept nogil:
        cdef const Index *order = self.order
        cdef Index row, s, t
        for row in range(first, stop):
            s, t = self.one[row], self.other[row]
            if (
                self.sheet[s] == self.sheet[t]
                and order[self.start[s]] < order[self.end[t]]
                and order[self.start[t]] < order[self.end[s]]
                and self.parts(s, t, thread) & self.parts(t, s, thread)
            ):
                self.crossing.add(thread, s, t)

    cdef inline bint parts(self, Index s, Index t, int thread) noexcept nogil:
        """Whether the ends of t are on opposite sides of s. Notes any that is inside s."""
        cdef Index c, a = self.start[s], b = self.end[s]
        cdef int k, side, product = 1
        for k in range(2):
            c = self.end[t] if k else self.start[t]
            side = self.store.turn_of(self.where.at, self.where.rank, self.axis[self.sheet[s]], a, b, c)
            product *= side
            if not side and self.order[a] < self.order[c] < self.order[b]:
                self.touching.add(thread, s, c)
        return product < 0


def pair_meetings(points, axes, segments, ones, others):
    if not isinstance(points.exact, Store):
        return NotImplemented
    cdef Held held = Held()
    cdef Meetings loop = Meetings()
    loop.store, loop.where, loop.order = points.exact, located(held, points), held.indices(points.order)
    loop.sheet = held.indices(segments.sheet)
    loop.start, loop.end = held.indices(segments.start), held.indices(segments.end)
    loop.axis, loop.one, loop.other = held.signs(axes), held.indices(ones), held.indices(others)
    loop.crossing, loop.touching = PairLoop(), PairLoop()
    loop.over(0, len(ones), 1024)
    return (*loop.crossing.pairs(), *loop.touching.pairs())


def flooded(regions, faces, inner_sides):
    cdef Held held = Held()
    cdef const Index *region = held.indices(regions)
    cdef const Index *face = held.indices(faces)
    cdef const Index *wall = held.indices(inner_sides)
    cdef Index row, at, own, first = 0, size, done, walls = len(faces), count = count_of(region, len(regions))
    by_region = sort_rows(regions)
    cdef const Index *side = held.indices(by_region)
    cdef const Index *starts = held.indices(np.searchsorted(regions[by_region], np.arange(count + 1)))
    cdef Index *walled = <Index *>held.cleared(4 * len(regions))  # of each line, one more than the last face's number
    cdef Index *reached = <Index *>held.cleared(8 * count)
    cdef Index *waiting = <Index *>held.scratch(8 * count)
    cdef PairLoop found = PairLoop()
    while first < walls:
        own, size, done = face[first] + 1, 0, 0
        while first < walls and face[first] + 1 == own:
            at, walled[wall[first] >> 1] = region[wall[first]], own
            if reached[at] != own:
                reached[at], waiting[size], size = own, at, size + 1
            first += 1
        while done < size:
            found.add(0, own - 1, waiting[done])
            for row in range(starts[waiting[done]], starts[waiting[done] + 1]):
                at = region[side[row] ^ 1]
                if walled[side[row] >> 1] != own and reached[at] != own:
                    reached[at], waiting[size], size = own, at, size + 1
            done += 1
    return found.pairs()


cdef int leaves_by(Store store, Located where, int axis, const Index *start, const Index *corner) noexcept:
    cdef int edge, k, sign, facing = store.turn_of(where.at, where.rank, axis, corner[0], corner[1], corner[2])
    for edge in range(3):
        for k in range(3):
            sign = store.turn_of(where.at, where.rank, axis, corner[edge], corner[after(edge)], start[k])
            if sign:
                break
        if sign != facing or not facing:
            return 0
    for k in range(3):
        sign = store.side_of(corner, start[k])
        if sign:
            break
    return facing if sign == -facing else 0


def passages(points, starts, axes, triangles):
    if not isinstance(points.exact, Store):
        return NotImplemented
    cdef Held held = Held()
    cdef Store store = points.exact
    cdef Located where = located(held, points)
    found = _empty(len(axes), np.int8)
    cdef const Index *start = held.indices(starts.T)
    cdef const Index *corner = held.indices(triangles)
    cdef const int8_t *axis = held.signs(axes)
    cdef int8_t *sign = held.signs(found)
    cdef Index row
    for row in range(len(axes)):
        sign[row] = leaves_by(store, where, axis[row], start + 3 * row, corner + 3 * row)
    return found


def patches_of_cells(cells):
    cdef Held held = Held()
    labels = np.arange(len(cells), dtype=INDEX)
    cdef Index *parent = held.indices(labels)
    cdef const Index *twin = held.indices(cells.edges.twin)
    cdef const Index *cut = held.indices(cells.of_cut_side)
    cdef Index side, other, sides = 3 * cells.whole
    for side in range(len(cells.edges.tail)):
        other = twin[side]
        if 0 <= other < side:
            other = other // 3 if other < sides else cut[other - sides]
            unite(parent, side // 3 if side < sides else cut[side - sides], other)
    number_roots(parent, len(cells))
    return labels


def moments(cells, patches, apexes):
    cdef Held held = Held()
    cones, sums = _zeros(len(apexes)), _zeros((len(apexes), 3))
    cdef const Vector *at = held.vectors(cells.surface.vertices)
    cdef const Index *corners = held.indices(cells.surface.faces)
    cdef const Index *face = held.indices(cells.face)
    cdef const Index *patch = held.indices(patches)
    cdef const Vector *apex = held.vectors(apexes)
    cdef const Vector *of_cut = held.vectors(cells.cut_normals)
    cdef double *cone = held.floats(cones)
    cdef Vector *total = held.vectors(sums)
    cdef const Index *corner
    cdef Vector normal
    cdef Index cell, whole = cells.whole
    for cell in range(len(cells)):
        corner = corners + 3 * face[cell]
        normal = normal_of(at, corner) if cell < whole else of_cut[cell - whole]
        cone[patch[cell]] += inner(minus(at[corner[0]], apex[patch[cell]]), normal)
        total[patch[cell]] = plus(total[patch[cell]], normal)
    return cones, sums
