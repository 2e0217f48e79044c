/** How a batch's result is told. */
import type { Action } from '../history/model.js'
import { counted, grouped } from '../problems.js'
import type { Summary } from '../steps/messages.js'
import type { ActionCounts } from '../table/commits.js'
import type { Warning } from '../warnings.js'
import { describePreview } from './preview.js'
import { paint, print, type Style, tell } from './terminal.js'

const ACTION_STYLES: Record<Action, Style> = {
  INSERT: 'green',
  UPSERT: 'yellow',
  DELETE: 'red',
  NOACTION: 'dim',
}

export const ACTIONS = Object.keys(ACTION_STYLES) as Action[]

const TIME_SOURCES: Record<Summary['timeSource'], string> = {
  option: 'as given',
  name: "from the file's name",
  folder: "from the folder's name",
  modified: "the file's modification time",
}

export function printSummary(summary: Summary, json = false): void {
  print(json ? JSON.stringify(summary) : describeSummary(summary))
  printWarnings(summary)
}

export function printWarnings({ warnings = [] }: { warnings?: Warning[] }): void {
  for (const { message, count } of warnings) {
    tell(`Warning: ${message}${count > 1 ? ` (and ${grouped(count - 1)} more like it)` : ''}`)
  }
}

function describeSummary(summary: Summary): string {
  const { at, timeSource, rows, duplicates, skipped, erased = 0, rejected = 0, actions, preview } = summary
  const leftOut = [
    ...(duplicates > 0 ? [`${counted(duplicates, 'exact copy', 'exact copies')} counted once`] : []),
    ...(skipped > erased ? [`${counted(skipped - erased, 'row')} skipped by "only" or "except"`] : []),
    ...(erased > 0 ? [`${counted(erased, 'row')} of erased keys skipped`] : []),
    ...(rejected > 0 ? [`${counted(rejected, 'bad row')} set aside: see "scd2 rejected"`] : []),
  ]
  return [
    `${paint('bold', outcomeOf(summary))}: ${counted(rows, 'row')} at ${at} (${TIME_SOURCES[timeSource]})`,
    `  ${describeActions(actions)}`,
    ...[...leftOut, ...(preview ? describePreview(preview, actions) : [])].map((line) => `  ${line}`),
  ].join('\n')
}

function outcomeOf({ committed, version, preview }: Summary): string {
  if (preview) return 'Dry run, nothing committed'
  return committed ? `Version ${version}` : `Nothing new, still version ${version}`
}

function describeActions(actions: ActionCounts): string {
  const describe = (action: Action) =>
    paint(actions[action] > 0 ? ACTION_STYLES[action] : 'dim', `${action} ${grouped(actions[action])}`)
  return ACTIONS.map(describe).join('  ')
}
