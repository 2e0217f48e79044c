import type { Command } from 'commander'
import { RefusalError } from '../errors.js'
import { counted, listProblems } from '../problems.js'
import { subcommand, TABLE_HELP } from './command.js'
import { print, tell } from './terminal.js'

export function addVerify(program: Command): void {
  subcommand(program, 'verify', 'check every file and invariant; exit 1 names what is wrong', ['scd2 verify history'])
    .argument('<table>', TABLE_HELP)
    .option('--json', 'print the result as JSON')
    .action(async (location: string, { json }: { json?: boolean }) => {
      const { verify } = await import('../run/upkeep.js')
      const result = await verify(location)
      const { table, version, rows, files, faults, warnings } = result
      for (const warning of warnings) tell(warning)
      if (json) print(JSON.stringify(result))
      if (faults.total > 0) {
        throw new RefusalError(
          `${table} has ${counted(faults.total, 'fault')}:\n${listProblems(faults)}\n` +
            '"scd2 maintain" writes lost manifests again. Restore other damaged files from a backup, ' +
            'or go back to a sound version with "scd2 rewind" and merge again.',
          { code: 'table-damaged' },
        )
      }
      if (!json) print(`Version ${version} is sound: ${counted(rows, 'row')} in ${counted(files, 'file')}.`)
    })
}
