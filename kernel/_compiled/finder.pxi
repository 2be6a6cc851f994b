# Nearest points and rays, for `_search/finder.py`. The formulas round just as they do there.

cdef double QUERY_SLACK = 1e-9


cdef inline Vector way_from(const Vector *at, const Index *corner, Vector point) noexcept nogil:
    cdef Vector side[3]
    cdef Vector offset[3]
    cdef Vector aside, way, normal
    cdef double share, least = INFINITY
    cdef bint over = True
    cdef int k
    for k in range(3):
        side[k], offset[k] = minus(at[corner[after(k)]], at[corner[k]]), minus(point, at[corner[k]])
    normal = cross(side[0], side[1])
    for k in range(3):
        over &= inner(cross(side[k], offset[k]), normal) > 0
    if over:
        return times(normal, inner(offset[0], normal) / max(inner(normal, normal), 1e-300))
    way = offset[0]
    for k in range(3):
        share = inner(offset[k], side[k]) / max(inner(side[k], side[k]), 1e-300)
        aside = minus(offset[k], times(side[k], min(max(share, 0.0), 1.0)))
        if inner(aside, aside) < least:
            least, way = inner(aside, aside), aside
    return way


cdef inline double passage(
    const Vector *at, const Index *corner, Vector origin, Vector way, double side
) noexcept nogil:
    cdef Vector a = minus(at[corner[0]], origin), b = minus(at[corner[1]], origin), c = minus(at[corner[2]], origin)
    cdef Vector normal = cross(minus(b, a), minus(c, a))
    cdef double facing = side * inner(normal, way), least = -QUERY_SLACK * facing
    if (
        facing > 0
        and side * inner(cross(a, minus(b, a)), way) >= least
        and side * inner(cross(b, minus(c, b)), way) >= least
        and side * inner(cross(c, minus(a, c)), way) >= least
    ):
        return side * inner(normal, a) / facing
    return -1


@cython.final
cdef class Questions(Loop):
    """Depth first, the nearer child first. Boxes are in the tree's frame, and so is `slack`."""

    cdef Tree tree
    cdef const Vector *points
    cdef const Vector *ways  # of rays; else NULL
    cdef double side, slack
    cdef Index *triangle
    cdef double *distance  # the reach, until something is found
    cdef const Box *cones  # of each node, a box of its normals

    cdef void run(self, Index start, Index stop, int thread) noexcept nogil:
        cdef Index row, hint = -1
        for row in range(start, stop):
            self.triangle[row] = -1
            if self.ways == NULL and hint >= 0:
                self.try_triangle(row, hint)
            self.search(row)
            if self.triangle[row] < 0:
                self.distance[row] = INFINITY
            hint = self.triangle[row]

    cdef inline void try_triangle(self, Index row, Index triangle) noexcept nogil:
        cdef const Index *corner = self.tree.elements.corner + 3 * triangle
        cdef double distance
        if self.ways == NULL:
            distance = length(way_from(self.tree.elements.at, corner, self.points[row]))
        else:
            distance = passage(self.tree.elements.at, corner, self.points[row], self.ways[row], self.side)
            if not distance > 0:
                return
        if distance < self.distance[row] or (distance == self.distance[row] and not 0 <= self.triangle[row] < triangle):
            self.distance[row], self.triangle[row] = distance, triangle

    cdef inline void search(self, Index row) noexcept nogil:
        cdef int32_t waiting[DEEPEST + 1]
        cdef double gaps[DEEPEST + 1]
        cdef const Node *nodes = self.tree.nodes
        cdef const Node *node
        cdef Probe probe = self.probe_for(row)
        cdef double one, other, bound = self.bound_for(row)
        cdef int32_t at
        cdef int depth = 1, first
        waiting[0], gaps[0] = 0, 0
        while depth:
            depth -= 1
            at = waiting[depth]
            node = &nodes[at]
            if gaps[depth] > bound or (probe.is_ray and faces_away(&self.cones[at], &probe)):
                continue
            if node.count:
                for at in range(node.first, node.first + node.count):
                    if gap_to(&self.tree.boxes[at], &probe) <= bound:
                        self.try_triangle(row, self.tree.order[at])
                        bound = self.bound_for(row)
                continue
            one, other = gap_to(&node[1].box, &probe), gap_to(&nodes[node.first].box, &probe)
            first = one < other
            waiting[depth + first], gaps[depth + first] = at + 1, one
            waiting[depth + 1 - first], gaps[depth + 1 - first] = node.first, other
            depth += 2

    cdef inline double bound_for(self, Index row) noexcept nogil:
        cdef double bound = min(self.distance[row] * self.tree.scale * (1 + 1e-6), 1e150)
        return bound * bound if self.ways == NULL else bound

    cdef inline Probe probe_for(self, Index row) noexcept nogil:
        cdef Vector at = times(minus(self.points[row], self.tree.origin), self.tree.scale)
        cdef Probe probe
        cdef double way
        cdef int k
        probe.is_ray = self.ways != NULL
        for k in range(3):
            probe.above[k], probe.below[k] = along(&at, k) + self.slack, along(&at, k) - self.slack
            way = along(&self.ways[row], k) if probe.is_ray else 1
            probe.facing[k], probe.inverse[k] = self.side * way, 1 / (way if fabs(way) >= 1e-100 else 1e-100)
        return probe


cdef struct Probe:
    bint is_ray
    double above[3]  # the point, with the slack by which boxes were rounded
    double below[3]
    double inverse[3]  # of a ray's way
    double facing[3]


cdef inline double gap_to(const Box *box, const Probe *probe) noexcept nogil:
    """A point's squared distance, or how far a ray goes before it enters."""
    cdef double total = 0, leaves = INFINITY, a, b
    cdef int k
    if not probe.is_ray:
        for k in range(3):
            a = max(box.low[k] - probe.above[k], probe.below[k] - box.high[k], 0.0)
            total += a * a
        return total
    for k in range(3):
        a, b = (box.low[k] - probe.above[k]) * probe.inverse[k], (box.high[k] - probe.below[k]) * probe.inverse[k]
        total, leaves = max(total, min(a, b)), min(leaves, max(a, b))
    return total if total <= leaves else INFINITY


cdef inline bint faces_away(const Box *cone, const Probe *probe) noexcept nogil:
    cdef double total = 0
    cdef int k
    for k in range(3):
        total += max(cone.low[k] * probe.facing[k], cone.high[k] * probe.facing[k])
    return total < -1e-6


cdef class Finder(Tree):
    cdef object normals
    cdef Box *cones
    cdef double slack

    def __init__(self, vertices, triangles, normals, double slack):
        Tree.__init__(self, vertices, triangles)
        cdef double reach = 0
        for k in range(3 if self.size else 0):
            reach = max(reach, fabs(self.nodes.box.low[k]), fabs(self.nodes.box.high[k]))
        self.normals, self.slack = normals, slack * self.scale + 2e-7 * reach

    def nearest(self, points, radius):
        return self.answer(points, None, radius, 0)

    def first_hits(self, origins, ways, reach, double side):
        if self.cones == NULL:
            self.gather_cones()
        return self.answer(origins, ways, reach, side)

    cdef tuple answer(self, points, ways, reach, double side):
        cdef Held held = Held()
        cdef Questions loop = Questions()
        triangles = np.full(len(points), -1, INDEX)
        distances = np.full(len(points), reach if self.size else INFINITY, FLOAT)
        loop.tree, loop.cones, loop.side, loop.slack = self, self.cones, side, self.slack
        loop.points, loop.ways = held.vectors(points), NULL if ways is None else held.vectors(ways)
        loop.triangle, loop.distance = held.indices(triangles), held.floats(distances)
        loop.over(0, len(points) if self.size else 0, 128)
        return triangles, distances

    cdef int gather_cones(self) except -1:
        cdef const Vector *normal = self.held.vectors(self.normals)
        cdef Box *cones = <Box *>self.held.scratch(<Index>self.size * sizeof(Box))
        cdef const Node *node
        cdef Box own
        cdef Index row, at
        cdef int k
        for row in reversed(range(self.size)):
            node = &self.nodes[row]
            if not node.count:
                cones[row] = cones[row + 1]
                widen(&cones[row], &cones[node.first])
            for at in range(node.first, node.first + node.count):
                for k in range(3):
                    own.low[k] = own.high[k] = <float>along(&normal[self.order[at]], k)
                if at == node.first:
                    cones[row] = own
                widen(&cones[row], &own)
        self.cones = cones
        return 0


def ways_from(vertices, triangles, points):
    cdef Held held = Held()
    ways = _empty((len(points), 3))
    cdef const Vector *at = held.vectors(vertices)
    cdef const Vector *point = held.vectors(points)
    cdef const Index *corner = held.indices(triangles)
    cdef Vector *way = held.vectors(ways)
    cdef Index row
    for row in range(len(points)):
        way[row] = way_from(at, corner + 3 * row, point[row])
    return ways
