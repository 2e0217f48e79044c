/** Tests draw the same cases on every run. SEED and RUNS search further, and SHRINK makes a failing case smaller. */

/** Parameters for fast-check. */
export const search = (runs: number, seed = 20240501) => ({
  seed: Number(process.env.SEED ?? seed),
  numRuns: Number(process.env.RUNS ?? runs),
  endOnFailure: !process.env.SHRINK,
})

/** Whole numbers below a limit, the same for each seed. */
export function seeded(seed: number): (limit: number) => number {
  let state = seed
  return (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0
    return Math.floor((state / 2 ** 32) * limit)
  }
}
