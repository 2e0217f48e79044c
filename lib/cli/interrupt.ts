/** Ctrl-C and SIGTERM. */
import { tell } from './terminal.js'

const STOPPED = 'Stopped. The table is whole: each batch is either in it or not at all.'

let controller: AbortController | undefined

/** A command that takes this signal gets the time to tidy up. Any other is ended at once. */
export function interruption(): AbortSignal {
  controller ??= new AbortController()
  return controller.signal
}

/** What to say of an error that an interruption caused, if there was one. */
export function interruptionMessage(): string | undefined {
  return controller?.signal.aborted ? STOPPED : undefined
}

export function listenForInterruptions(): void {
  for (const name of ['SIGINT', 'SIGTERM']) {
    process.on(name, () => {
      if (controller && !controller.signal.aborted) return controller.abort()
      tell(STOPPED)
      process.exit(3)
    })
  }
}
