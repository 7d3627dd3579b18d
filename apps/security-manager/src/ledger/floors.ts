/** In SQL: whether a row of `floors` is for this path, or for a folder above it. `path` is our own expression. */
export function coversPath(path: string): string {
  return `(floors.name = ${path} OR (floors.name LIKE '%/' AND starts_with(${path}, floors.name)))`;
}
