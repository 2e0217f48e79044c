import { type Command, InvalidArgumentError } from 'commander'
import { positiveInteger } from './command.js'

type Conditions = Record<string, (string | null)[]>

/** As in CSV, nothing after the `=` stands for null as well as for empty text. */
export function addCondition(text: string, conditions: Conditions = Object.create(null)): Conditions {
  const [, column, value] = /^([^=]+)=(.*)$/s.exec(text) ?? []
  if (column === undefined) throw new InvalidArgumentError('Write it as column=value.')
  conditions[column] = [...(conditions[column] ?? []), ...(value === '' ? [null, ''] : [value])]
  return conditions
}

export function withQueryFlags(command: Command): Command {
  return command
    .option('--where <column=value>', 'only rows with this value; can be repeated', addCondition)
    .option('--table-version <n>', 'read the table as it was after this commit', positiveInteger)
}
