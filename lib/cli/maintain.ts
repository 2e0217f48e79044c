import type { Command } from 'commander'
import { counted } from '../problems.js'
import type { MaintainOptions, MaintainSummary } from '../upkeep/maintain.js'
import { subcommand, TABLE_HELP } from './command.js'
import { interruption, sayIfInterrupted } from './interrupt.js'
import { printWarnings } from './summary.js'
import { print } from './terminal.js'

export function addMaintain(program: Command): void {
  subcommand(program, 'maintain', 'compact files, expire old table versions and remove orphans', [
    'scd2 maintain history',
    'scd2 maintain history --older-than "30 days" --dry-run',
  ])
    .argument('<table>', TABLE_HELP)
    .option('--older-than <duration>', 'how long replaced table versions and orphans are kept (default: "7 days")')
    .option('--dry-run', 'say what would be done, and change nothing')
    .option('--json', 'print the result as JSON')
    .action(async (table: string, { json, ...options }: MaintainOptions & { json?: boolean }) => {
      sayIfInterrupted('The table is whole. Run the same command again to finish.')
      const { maintain } = await import('../run/upkeep.js')
      const summary = await maintain(table, { ...options, signal: interruption() })
      print(json ? JSON.stringify(summary) : describe(summary, options.dryRun === true))
      printWarnings(summary)
    })
}

function describe(summary: MaintainSummary, dryRun: boolean): string {
  const { version, filesCompacted, filesToCompact, versionsExpired, filesRemoved, bytesRemoved } = summary
  const [compact, expire, remove] = dryRun
    ? ['Would compact', 'Would expire', 'Would remove']
    : ['Compacted', 'Expired', 'Removed']
  const lines = [
    filesCompacted > 0 && `${compact} ${counted(filesCompacted, 'file')}.`,
    filesToCompact > 0 && `Left ${counted(filesToCompact, 'file')} to compact, as merges kept committing first.`,
    versionsExpired > 0 && `${expire} ${counted(versionsExpired, 'table version')}.`,
    filesRemoved > 0 && `${remove} ${counted(filesRemoved, 'file')} (${counted(bytesRemoved, 'byte')}).`,
  ].filter((line) => line !== false)
  const idle = lines.length === 0 && !summary.committed
  return [...(idle ? ['Nothing to do.'] : lines), `The table is at version ${version}.`].join('\n')
}
