/** Where the checks report. */
export interface Findings {
  fault(describe: () => string): void
  /** Runs a check that throws on damage, and reports that as a fault. */
  attempt<T>(check: () => Promise<T>): Promise<T | undefined>
}
