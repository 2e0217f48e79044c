import type { Command } from 'commander'
import type { LogEntry } from '../query/log.js'
import { subcommand, TABLE_HELP } from './command.js'
import { ACTIONS } from './summary.js'
import { grouped, paint, print } from './terminal.js'

export function addLog(program: Command): void {
  subcommand(program, 'log', 'list the commits, oldest first', ['scd2 log history'])
    .argument('<table>', TABLE_HELP)
    .option('--json', 'print one line of JSON for each commit')
    .action(async (table: string, { json }: { json?: boolean }) => {
      const { log } = await import('../query/log.js')
      const entries = await log(table)
      print(json ? entries.map((entry) => JSON.stringify(entry)).join('\n') : await describeLog(entries))
    })
}

async function describeLog(entries: LogEntry[]): Promise<string> {
  const { gridOf } = await import('./print/grid.js')
  const numbers = ACTIONS.map((name) => ({ name, right: true }))
  const headings = [
    { name: 'version', right: true },
    { name: 'kind' },
    { name: 'batch time' },
    ...numbers,
    { name: 'sources' },
  ]
  return gridOf(headings, paint)(entries.map((entry) => [String(entry.version), entry.kind, ...cellsOf(entry)]))
}

function cellsOf(entry: LogEntry): string[] {
  const note = (text: string) => ['', ...ACTIONS.map(() => ''), text]
  if (entry.kind === 'maintain') return note('files tidied, no row changed')
  if (entry.kind === 'rewind') {
    return note(
      `to version ${entry.toVersion}${entry.undid.length > 0 ? `, undoing ${describeRuns(entry.undid)}` : ''}`,
    )
  }
  const { at, actions, sources, sourceCount, replace, undoneBy } = entry
  const notes = [
    sources[0]?.split(/[/\\]/).slice(-2).join('/'),
    sourceCount > 1 && `and ${grouped(sourceCount - 1)} more`,
    replace && '(--replace)',
    undoneBy && `(undone by version ${undoneBy})`,
  ]
  return [at, ...ACTIONS.map((action) => grouped(actions[action])), notes.filter(Boolean).join(' ')]
}

/** Such as `3, 5 to 9`. */
function describeRuns(versions: number[]): string {
  const starts = versions.filter((version, index) => versions[index - 1] !== version - 1)
  const ends = versions.filter((version, index) => versions[index + 1] !== version + 1)
  return starts.map((start, run) => (start === ends[run] ? start : `${start} to ${ends[run]}`)).join(', ')
}
