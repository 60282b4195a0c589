/** The cases of a costly matrix: all of them under `npm run test:all`, and otherwise those at these positions. */
export function sample<T>(cases: T[], ...positions: number[]): T[] {
  return process.env.ALL_TESTS ? cases : positions.map((position) => cases.at(position));
}
