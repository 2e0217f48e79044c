import type { Command } from 'commander'
import { subcommand, TABLE_HELP } from './command.js'
import { type OutputFlags, withOutputFlags } from './output-flags.js'

export function addRejected(program: Command): void {
  const command = subcommand(program, 'rejected', 'print the bad rows that were set aside', [
    'scd2 rejected history --output bad-rows.csv',
  ]).argument('<table>', TABLE_HELP)
  withOutputFlags(command).action(async (table: string, flags: OutputFlags) => {
    const [{ selectRejected }, { printRows }] = await Promise.all([
      import('../query/rejected.js'),
      import('./print/rows.js'),
    ])
    await printRows(await selectRejected(table, {}), flags)
  })
}
