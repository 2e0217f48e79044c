/** Ctrl-C and SIGTERM. */
import { tell } from './terminal.js'

let farewell = 'Stopped.'
let controller: AbortController | undefined

/** Tells the user, if the command is interrupted, what state that leaves. */
export function sayIfInterrupted(aftermath: string): void {
  farewell = `Stopped. ${aftermath}`
}

/** A command that takes this signal gets the time to tidy up. Any other is ended at once. */
export function interruption(): AbortSignal {
  controller ??= new AbortController()
  return controller.signal
}

/** What to say of an error that an interruption caused, if there was one. */
export function interruptionMessage(): string | undefined {
  return controller?.signal.aborted ? farewell : undefined
}

export function listenForInterruptions(): void {
  for (const name of ['SIGINT', 'SIGTERM']) {
    process.on(name, () => {
      if (controller && !controller.signal.aborted) return controller.abort()
      tell(farewell)
      process.exit(3)
    })
  }
}
