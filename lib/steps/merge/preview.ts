import type { Column } from '../../columns/column.js'
import { type Cells, type Grid, rowOf } from '../../history/cells.js'
import type { Action } from '../../history/model.js'
import type { Rules } from '../../history/rules.js'
import { textAt } from '../../table/describe.js'
import type { Layout } from '../../table/layout.js'
import type { Preview } from '../messages.js'

const EXAMPLES_PER_ACTION = 3
const EXAMPLE_CHARACTERS = 200

/** Gathers what a dry run shows of one range. */
export class PreviewBuilder {
  private readonly counts: Preview['columns']
  private readonly examples: Preview['examples'] = []

  constructor(
    private readonly layout: Layout,
    private readonly columns: readonly Column[],
    private readonly grid: Grid,
    private readonly rules: Rules,
  ) {
    this.counts = layout.data.map(({ name }) => ({ name, changed: 0, alone: 0 }))
  }

  add(action: Action, keyRow: number, before: Cells | undefined, after: Cells | undefined): void {
    if (action === 'NOACTION') return
    const { tracked, json } = this.rules
    const changed =
      before === undefined || after === undefined
        ? []
        : tracked.filter((column) => !this.grid.same(before, after, column, json))
    for (const index of changed) {
      this.counts[index].changed++
      if (changed.length === 1) this.counts[index].alone++
    }
    if (!wantsExample(this.examples, action)) return
    const { data, roles } = this.layout
    const text = (index: number, values: Cells | undefined) =>
      values === undefined || this.grid.isNull(values, index)
        ? null
        : (textAt(this.columns[index], rowOf(values, index))?.slice(0, EXAMPLE_CHARACTERS) ?? null)
    this.examples.push({
      action,
      key: Object.fromEntries(roles.key.map((index) => [data[index].name, text(index, keyRow)])),
      changes: changed.map((index) => ({
        column: data[index].name,
        from: text(index, before),
        to: text(index, after),
      })),
    })
  }

  finish(): Preview {
    return { columns: this.counts, examples: this.examples }
  }
}

function wantsExample(examples: Preview['examples'], action: Action): boolean {
  return examples.filter((example) => example.action === action).length < EXAMPLES_PER_ACTION
}

/** The preview of a whole batch, with the columns that change most first. */
export function joinPreviews(previews: readonly Preview[]): Preview {
  const sum = (index: number, field: 'changed' | 'alone') =>
    previews.reduce((total, { columns }) => total + columns[index][field], 0)
  const columns = (previews.at(0)?.columns ?? []).map(({ name }, index) => ({
    name,
    changed: sum(index, 'changed'),
    alone: sum(index, 'alone'),
  }))
  const examples: Preview['examples'] = []
  for (const example of previews.flatMap((preview) => preview.examples)) {
    if (wantsExample(examples, example.action)) examples.push(example)
  }
  return { columns: columns.filter(({ changed }) => changed > 0).sort((a, b) => b.changed - a.changed), examples }
}
