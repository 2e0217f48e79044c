import { addProblem, noProblems, type Problems } from '../../problems.js'
import { layoutOf } from '../../table/layout.js'
import type { Table } from '../../table/open.js'
import type { Check } from './checks.js'
import { contentFlaw } from './files.js'
import { historyFaults } from './histories.js'

export async function runCheck(table: Table, check: Check): Promise<Problems<string>> {
  const layout = layoutOf(table.config, table.fields)
  if ('range' in check) return historyFaults(table, layout, check.range)
  const flaws = noProblems<string>()
  const flaw = await contentFlaw(table, layout, check.file, check.entry)
  if (flaw) addProblem(flaws, () => flaw)
  return flaws
}
