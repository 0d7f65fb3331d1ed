// The shapes of rules. A path is a polyline or a polygon, of points [x, y] from 0 to 1.

export const isLine = rule => ["LineDetector", "LineCounting", "OccupancyCounting"].includes(rule.type);
export const fewestPoints = rule => isLine(rule) ? 2 : 3;
export const pathsOf = rule => rule.segments ?? (rule.field ? [rule.field] : []);
export const withPaths = (rule, paths) => isLine(rule) ? { ...rule, segments: paths } : { ...rule, field: paths[0] };

export const clamp = (n, low, high) => Math.min(Math.max(n, low), high);
export const distance = (a, b) => Math.hypot(b[0] - a[0], b[1] - a[1]);
export const between = (a, b, share) => [a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share];

// inPicture rounds too, which keeps the YAML readable.
export const inPicture = point => point.map(n => Math.round(clamp(n, 0, 1) * 1000) / 1000);

export function edgesOf(points, isClosed) {
  const edges = points.map((point, i) => [point, points[(i + 1) % points.length]]);
  return isClosed ? edges : edges.slice(0, -1);
}

const changePath = (rule, path, change) => withPaths(rule, pathsOf(rule).map((points, i) => i === path ? change(points) : points));

export function movePoint(rule, { path, index }, [dx, dy]) {
  return changePath(rule, path, points => points.with(index, inPicture([points[index][0] + dx, points[index][1] + dy])));
}

// addPoint halves the edge that starts at the given point.
export function addPoint(rule, { path, index }) {
  return changePath(rule, path, points => points.toSpliced(index + 1, 0, inPicture(between(...edgesOf(points, true)[index], 0.5))));
}

export const removePoint = (rule, { path, index }) => changePath(rule, path, points => points.toSpliced(index, 1));

// moveShape stops at the picture's edges, so that the shape keeps its form.
export function moveShape(rule, offset) {
  const [dx, dy] = offset.map((step, axis) => {
    const values = pathsOf(rule).flat().map(point => point[axis]);
    return clamp(step, -Math.min(...values), 1 - Math.max(...values));
  });
  return withPaths(rule, pathsOf(rule).map(points => points.map(([x, y]) => inPicture([x + dx, y + dy]))));
}
