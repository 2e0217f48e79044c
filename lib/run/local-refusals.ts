/** What `keepGoing` tells of the batches that it went past. */
import { RefusalError } from '../errors.js'
import type { Batch } from '../sources/batches.js'

export interface RefusedBatch {
  /** The batch's time: ISO 8601, in UTC. */
  at: string
  sources: string[]
  error: RefusalError
}

export function refusedBatch({ at, files }: Batch, error: RefusalError): RefusedBatch {
  return { at, sources: files.map(({ uri }) => uri), error }
}

export function refusalOfAll(refused: readonly RefusedBatch[], batches: number): RefusalError {
  const entries = refused.map(({ sources: [first, ...others], at, error }) => {
    const name = others.length > 0 ? `${first} and ${others.length} more` : first
    return `${name}, at ${at}:\n${error.message.replace(/^/gm, '  ')}`
  })
  const count = `${refused.length} of ${batches} ${batches === 1 ? 'batch' : 'batches'}`
  return new RefusalError([`${count} ${refused.length === 1 ? 'was' : 'were'} refused.`, ...entries].join('\n'), {
    code: 'batches-refused',
    problems: refused.map(({ sources, error }) => ({ file: sources[0], message: error.message })),
    cause: new AggregateError(refused.map(({ error }) => error)),
  })
}
