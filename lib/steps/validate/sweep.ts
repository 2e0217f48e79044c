/** Which stored keys a batch speaks of, beyond those that it has rows for. */
import { ALL_KEYS, intersect, type KeyRange, partitionPoint } from '../../columns/keys.js'
import type { RowFile } from '../../table/files.js'
import { layoutOf } from '../../table/layout.js'
import { rangeOfScope } from '../../table/scopes.js'
import type { News, RangeTask, Setting } from '../documents.js'

export function sweepOf({ kind, config, fields, scope }: Setting, news: News) {
  const visitsAll = kind === 'snapshot' || news.snapshot?.extract === 'dense' || news.truncates.length > 0
  const layout = layoutOf(config, fields)
  const scopes = news.scopes?.all ?? []
  /** In key order. */
  const spans = scope ? scopes.map((one) => rangeOfScope(layout, scope, one)) : [ALL_KEYS]
  const firstBeyond = (key = '') => partitionPoint(spans.length, (index) => (spans[index].to ?? 'z') <= key)
  const mayNeed = ({ low, high }: RowFile) => {
    const span = spans.at(firstBeyond(low))
    return span !== undefined && (span.from ?? '') <= high
  }
  const partOf = (range: KeyRange): Pick<RangeTask, 'swept' | 'news'> => {
    const first = firstBeyond(range.from)
    const end = partitionPoint(spans.length, (index) => (spans[index].from ?? '') < (range.to ?? 'z'))
    const swept =
      visitsAll && first < end ? intersect(range, { from: spans[first].from, to: spans[end - 1].to }) : undefined
    if (!news.scopes) return { swept, news }
    const all = new Set(scopes.slice(first, end))
    return {
      swept,
      news: { ...news, scopes: { all: [...all], added: news.scopes.added.filter((one) => all.has(one)) } },
    }
  }
  return { visitsAll, mayNeed, partOf }
}
