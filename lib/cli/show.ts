import type { Command } from 'commander'
import type { ShowOptions } from '../query/show.js'
import { subcommand, TABLE_HELP } from './command.js'
import { type OutputFlags, withOutputFlags } from './output-flags.js'
import { withQueryFlags } from './query-flags.js'

export function addShow(program: Command): void {
  const command = subcommand(program, 'show', 'print versions, by key and then start', [
    'scd2 show history --where id=1002',
    'scd2 show history --as-of 2024-05-01 --output may.csv',
  ])
    .argument('<table>', TABLE_HELP)
    .option('--current', 'only the current version of each key that exists')
    .option('--as-of <time>', 'only the versions that held at this ISO 8601 time')
  withOutputFlags(withQueryFlags(command)).action(async (table: string, flags: ShowOptions & OutputFlags) => {
    const { printQuery } = await import('./print/query.js')
    await printQuery(table, { command: 'show', options: flags }, flags)
  })
}
