import type { Command } from 'commander'
import { subcommand, TABLE_HELP } from './command.js'
import { print } from './terminal.js'

export function addLog(program: Command): void {
  subcommand(program, 'log', 'list the commits, oldest first', ['scd2 log history'])
    .argument('<table>', TABLE_HELP)
    .option('--json', 'print one line of JSON for each commit')
    .action(async (table: string, { json }: { json?: boolean }) => {
      const { log } = await import('../query/log.js')
      const entries = await log(table)
      if (json) print(entries.map((entry) => JSON.stringify(entry)).join('\n'))
      else await (await import('./print/log.js')).printLog(entries)
    })
}
