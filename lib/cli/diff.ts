import type { Command } from 'commander'
import type { DiffOptions } from '../query/diff.js'
import { subcommand, TABLE_HELP } from './command.js'
import { type OutputFlags, withOutputFlags } from './output-flags.js'
import { withQueryFlags } from './query-flags.js'

export function addDiff(program: Command): void {
  const command = subcommand(program, 'diff', 'print what changed between two times, column by column', [
    'scd2 diff history --from 2024-04-01 --to 2024-05-01',
  ])
    .argument('<table>', TABLE_HELP)
    .requiredOption('--from <time>', 'the earlier ISO 8601 time')
    .option('--to <time>', 'the later one; the current versions if left out')
  withOutputFlags(withQueryFlags(command)).action(async (table: string, flags: DiffOptions & OutputFlags) => {
    const { printQuery } = await import('./print/query.js')
    await printQuery(table, { command: 'diff', options: flags }, flags)
  })
}
