import { sameName } from '../columns/names.js'
import type { Config } from './schema.js'

/** Whether a later configuration has stopped filling one of the table's columns. New versions have null there. */
export function isLeftOut(
  { drop, rename, timeColumn, sequenceColumn, operationColumn }: Config,
  name: string,
): boolean {
  const isName = (other: string | undefined) => other !== undefined && sameName(other, name)
  // A dropped column may only be making room for one that is renamed to it.
  const refilled = Object.values(rename).some(isName)
  return (drop.some(isName) && !refilled) || [timeColumn, sequenceColumn, operationColumn].some(isName)
}
