import type { Progress } from '../run/local.js'
import { showStatus } from './terminal.js'

/** Work that ends sooner than this shows no progress. */
const QUIET_SECONDS = 0.5
const BAR_CELLS = 20

export function showProgress({ batch, batches, step, done, total }: Progress): void {
  if (process.uptime() < QUIET_SECONDS) return
  const filled = total > 0 ? Math.round((BAR_CELLS * Math.min(done, total)) / total) : 0
  const bar = total > 1 ? ` [${'#'.repeat(filled).padEnd(BAR_CELLS)}] ${done}/${total}` : ''
  showStatus(`${batches > 1 ? `batch ${batch} of ${batches}: ` : ''}${step}${bar}`)
}
