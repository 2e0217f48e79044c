import { setFlagsFromString } from 'node:v8'

/**
 * Workers keep every core busy, so optimising code is not free, and doing less of it saves a tenth of a large merge.
 * Flags are the whole process's, which is why the library leaves them alone. A change of flags makes V8 refuse
 * compiled code, so it waits until every worker has said that it is loaded.
 */
export function tuneForWorkers(): void {
  let loading = 0
  process.on('worker', (worker) => {
    loading++
    worker.once('message', () => {
      if (--loading > 0) return
      setFlagsFromString('--max-inlined-bytecode-size-cumulative=100')
      // Later versions count calls instead.
      if (process.versions.node.startsWith('20.')) setFlagsFromString('--interrupt-budget=400000')
    })
  })
}
