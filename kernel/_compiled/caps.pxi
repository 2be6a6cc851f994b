# For `_meaning/closing/caps.py` and `fairing.py`. The formulas round just as they do there.

cdef inline double fold_cost(Vector facing, Vector past, double square, double price) noexcept nogil:
    cdef double bend = 1 - inner(facing, past) if past.x or past.y or past.z else 0
    return price * (bend * bend * bend) * square


def span_least(rims, loops, double shape, double fold):
    cdef Held held = Held()
    sizes = rims.sizes[loops]
    if sizes.max(initial=0) > MOST_CORNERS:
        return NotImplemented
    found = _empty(((sizes - 2).sum(), 3), INDEX)
    cdef const Vector *points = held.vectors(rims.vertices.take(rims.point, axis=0))
    cdef const Vector *beyond = held.vectors(rims.beyond)
    cdef Index *rows = held.indices(found)
    cdef double best[MOST_CORNERS][MOST_CORNERS]
    cdef int apex[MOST_CORNERS][MOST_CORNERS]
    cdef int corners[3 * MOST_CORNERS]
    cdef const Vector *at
    cdef const Vector *past
    cdef Vector a, b, c, normal
    cdef double cost
    cdef Index start
    cdef int size, span, i, j, k
    for start, size in zip(rims.starts[loops].tolist(), sizes.tolist()):
        at, past = points + start, beyond + start
        for span in range(1, size):
            for i in range(size - span):
                k = i + span
                best[i][k], apex[i][k] = INFINITY if span > 1 else 0, i + 1
                for j in range(i + 1, k):
                    a, b, c = minus(at[j], at[i]), minus(at[k], at[j]), minus(at[i], at[k])
                    normal = cross(a, b)
                    cost = length(normal) / 2 + shape * (inner(a, a) + inner(b, b) + inner(c, c))
                    if j == i + 1:
                        cost += fold_cost(direction(normal), past[i], inner(a, a), fold)
                    if k == j + 1:
                        cost += fold_cost(direction(normal), past[j], inner(b, b), fold)
                    if span == size - 1:
                        cost += fold_cost(direction(normal), past[k], inner(c, c), fold)
                    cost = best[i][j] + best[j][k] + cost
                    if cost < best[i][k]:
                        best[i][k], apex[i][k] = cost, j
        if not best[0][size - 1] < INFINITY:
            return NotImplemented
        unfold(apex, size, corners)
        for k in range(3 * (size - 2)):
            rows[k] = start + corners[k]
        rows += 3 * (size - 2)
    return found


def relaxed_nodes(membrane, frees, nodes, others, int rounds):
    cdef Held held = Held()
    points, normals = membrane.points.copy(), membrane.normal.copy()
    cdef Vector *point = held.vectors(points)
    cdef Vector *normal = held.vectors(normals)
    cdef const double *trust = held.floats(membrane.trust)
    cdef const Index *free = held.indices(frees)
    cdef const Index *node = held.indices(nodes)
    cdef const Index *other = held.indices(others)
    cdef Index row, count = len(frees), links = len(nodes)
    cdef const double *valence = held.floats(np.bincount(nodes, minlength=count))
    cdef Vector *mean = <Vector *>held.scratch(56 * count)
    cdef Vector *mean_normal = mean + count
    cdef double *pull = <double *>(mean_normal + count)
    cdef Vector around
    for _ in range(rounds):
        memset(mean, 0, 56 * count)
        for row in range(links):
            mean[node[row]] = plus(mean[node[row]], point[other[row]])
        for row in range(count):
            mean[row] = divided(mean[row], valence[row])
        for row in range(links):
            around = normal[other[row]]
            if not (around.x or around.y or around.z):
                around = normal[free[node[row]]]
            mean_normal[node[row]] = plus(mean_normal[node[row]], around)
            pull[node[row]] += inner(around, minus(point[other[row]], mean[node[row]]))
        for row in range(count):
            around = divided(mean_normal[row], valence[row])
            normal[free[row]] = direction(around)
            pull[row] = pull[row] / valence[row] * trust[free[row]] / (1 + length(around))
            point[free[row]] = plus(mean[row], times(normal[free[row]], pull[row]))
    return points, normals
