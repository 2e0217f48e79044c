/** Messages are written with the command's flags. A program has options instead, so the library names those. */
import { Scd2Error } from '../errors.js'
import type { RunOptions } from './local.js'

/** The flags that take no value. */
const SWITCHES = ['replace', 'allow-deletes', 'allow-missing-columns', 'keep-going', 'keep-entry', 'current', 'repair']

const VALUED = [
  'at',
  'as-of',
  'from',
  'to',
  'key',
  'keys',
  'config',
  'mode',
  'scope',
  'where',
  'older-than',
  'rename',
  'type',
  'remove',
]

/** Users' text is quoted, and a whole command is for a shell whoever reads of it. Both stay as they are. */
const FLAG = new RegExp(
  String.raw`"(?:[^"\\\n]|\\.)*"|scd2 \w+ <table>.*|(?<![^\s(])--(${[...SWITCHES, ...VALUED].join('|')})(?![\w-])(?: (?:([a-z]+=\S*\w|[A-Z]+\b|column\b)|(snapshot|extract|changes)\b))?`,
  'g',
)

export function withOptionNames(message: string): string {
  return message.replace(FLAG, (whole, flag: string | undefined, _placeholder, mode: string | undefined) => {
    if (flag === undefined) return whole
    const option = flag === 'type' ? 'types' : flag.replace(/-(\w)/g, (_, letter) => letter.toUpperCase())
    return SWITCHES.includes(flag) ? `{ ${option}: true }` : mode ? `{ ${option}: '${mode}' }` : `{ ${option} }`
  })
}

/** Rewords an error, a summary with warnings, or a list of those, in place. */
function reword<T>(result: T): T {
  if (Array.isArray(result)) result.forEach(reword)
  else if (result instanceof Scd2Error) {
    const message = withOptionNames(result.message)
    result.stack = result.stack?.replace(result.message, () => message)
    result.message = message
    for (const problem of result.problems) problem.message = withOptionNames(problem.message)
  } else if (typeof result === 'object' && result !== null && 'warnings' in result && Array.isArray(result.warnings)) {
    for (const warning of result.warnings) if (warning.message) warning.message = withOptionNames(warning.message)
  }
  return result
}

/** Callbacks are told of summaries and refusals before the call returns them. */
function rewordingCallbacks(options: unknown): unknown {
  if (typeof options !== 'object' || options === null || !('onBatch' in options || 'onRefusal' in options))
    return options
  const { onBatch, onRefusal } = options as RunOptions
  return {
    ...options,
    onBatch: onBatch && ((summary) => onBatch(reword(summary))),
    onRefusal: onRefusal && ((refused) => onRefusal({ ...refused, error: reword(refused.error) })),
  } satisfies RunOptions
}

export function forPrograms<Call extends (...args: never[]) => Promise<unknown>>(call: Call): Call {
  return (async (...args) => {
    try {
      return reword(await call(...(args.map(rewordingCallbacks) as never[])))
    } catch (error) {
      throw reword(error)
    }
  }) as Call
}

export function streamForPrograms<Call extends (...args: never[]) => AsyncGenerator<unknown>>(call: Call): Call {
  return async function* (...args) {
    try {
      yield* call(...args)
    } catch (error) {
      throw reword(error)
    }
  } as Call
}
