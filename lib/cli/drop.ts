import type { Command } from 'commander'
import { UsageError } from '../errors.js'
import { counted } from '../problems.js'
import { subcommand, TABLE_HELP } from './command.js'
import { sayIfInterrupted } from './interrupt.js'
import { harmless, print, tell } from './terminal.js'

export function addDrop(program: Command): void {
  subcommand(program, 'drop', "remove the table's own files, and nothing else", ['scd2 drop history --yes'])
    .argument('<table>', TABLE_HELP)
    .option('--yes', 'confirm that the whole history is to go')
    .option('--keep-entry', 'leave the entry in the catalog, which is otherwise removed first')
    .option('--json', 'print the result as JSON')
    .action(
      async (location: string, { yes, json, keepEntry }: { yes?: boolean; json?: boolean; keepEntry?: boolean }) => {
        if (!yes)
          throw new UsageError(`This removes the whole history in ${location} for good. To go ahead, add --yes.`, {
            code: 'not-confirmed',
          })
        sayIfInterrupted('The table may be partly removed. Run the same command again to finish.')
        const { drop } = await import('../run/upkeep.js')
        const summary = await drop(location, { keepEntry })
        const { table, filesRemoved, filesLeft, entry } = summary
        print(json ? JSON.stringify(summary) : `Dropped the table: ${counted(filesRemoved, 'file')} removed.`)
        if (entry && !json) print(harmless(`Removed the entry ${entry}.`))
        if (filesLeft > 0) tell(`Left ${counted(filesLeft, 'file')} that scd2 did not write in ${table}.`)
      },
    )
}
