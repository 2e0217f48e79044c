import type { Command } from 'commander'
import type { QueryOptions } from '../query/query.js'
import { subcommand, TABLE_HELP } from './command.js'
import { withQueryFlags } from './query-flags.js'
import { tell } from './terminal.js'

export function addReport(program: Command): void {
  const command = subcommand(program, 'report', 'write one self-contained HTML page about the history', [
    'scd2 report history --output history.html',
  ])
    .argument('<table>', TABLE_HELP)
    .requiredOption('--output <file>', 'where the page goes; - for standard output')
  withQueryFlags(command).action(async (table: string, flags: QueryOptions & { output: string }) => {
    const [{ reportPage }, { writeOutput }] = await Promise.all([import('./report/page.js'), import('./output.js')])
    await writeOutput([await reportPage(table, flags)], flags.output)
    if (flags.output !== '-')
      tell(`Wrote ${flags.output}. It holds values from the table, so share it as you would the data.`)
  })
}
