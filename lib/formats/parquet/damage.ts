import { messageOf } from '../../errors.js'

/** The bytes are not what the format allows. The message is a clause; whoever knows the file and column adds them. */
export class DamageError extends Error {}

/** The file may be sound, but it is past a limit or uses something that cannot be read. */
export class UnsupportedError extends Error {}

export function check(condition: boolean, fault: string): asserts condition {
  if (!condition) throw new DamageError(fault)
}

/** Reading past the end of a `DataView` throws a `RangeError`, which spares hot loops a check of their own. */
export function faultOf(error: unknown): string | undefined {
  if (error instanceof RangeError) return 'data ends too soon'
  return error instanceof DamageError ? error.message : undefined
}

/** Runs a library's decoder, which may fail on bad bytes with any kind of error. */
export function decoding<T>(what: string, decode: () => T): T {
  try {
    return decode()
  } catch (error) {
    throw new DamageError(`${what} cannot be decoded (${messageOf(error)})`)
  }
}
