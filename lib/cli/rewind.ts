import type { Command } from 'commander'
import { counted } from '../problems.js'
import type { RewindSummary } from '../upkeep/rewind.js'
import { positiveInteger, subcommand, TABLE_HELP } from './command.js'
import { printWarnings } from './summary.js'
import { print } from './terminal.js'

export function addRewind(program: Command): void {
  subcommand(program, 'rewind', 'undo a bad load, by a commit that restores an earlier version', [
    'scd2 rewind history --to-version 41',
  ])
    .argument('<table>', TABLE_HELP)
    .requiredOption('--to-version <n>', 'the table version to restore, as "scd2 log" lists it', positiveInteger)
    .option('--json', 'print the result as JSON')
    .action(async (table: string, { toVersion, json }: { toVersion: number; json?: boolean }) => {
      const { rewind } = await import('../run/upkeep.js')
      const summary = await rewind(table, { toVersion })
      print(json ? JSON.stringify(summary) : describe(summary))
      printWarnings(summary)
    })
}

function describe({ version, committed, toVersion, undone }: RewindSummary): string {
  if (!committed) return `The table is already as it was at version ${toVersion}. Nothing was committed.`
  return `Version ${version} restores version ${toVersion}, undoing ${counted(undone.length, 'batch', 'batches')}.`
}
