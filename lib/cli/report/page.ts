/** The report is fixed markup, and data that its script shows as text. No value is ever part of the markup. */

import { createHash } from 'node:crypto'
import { openForQuery, type QueryOptions } from '../../query/query.js'
import { surveyTable } from '../../query/survey.js'
import { lineageOf, readCommits } from '../../table/log.js'
import type { Table } from '../../table/open.js'
import { readRejected } from '../../table/rejected.js'
import script from './page.browser.js' with { type: 'text' }
import style from './page.css' with { type: 'text' }

/** A checkout may have other line endings than the browser hashes. */
const SCRIPT = script.replaceAll('\r', '')

const POLICY = `default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${createHash('sha256').update(SCRIPT).digest('base64')}'`

const REJECTED_SHOWN = 20
const TEXT_CHARACTERS = 200

async function newestRejected({ storage, state }: Table) {
  const rows: string[][] = []
  for (const stored of state.rejected.toReversed()) {
    if (rows.length >= REJECTED_SHOWN) break
    for (const { file, line, reason, text } of (await readRejected(storage, stored)).slice(
      0,
      REJECTED_SHOWN - rows.length,
    )) {
      rows.push([stored.at, `${file.split(/[/\\]/).at(-1)} line ${line}`, reason, text.slice(0, TEXT_CHARACTERS)])
    }
  }
  return { total: state.rejected.reduce((sum, stored) => sum + stored.rows, 0), rows }
}

export async function reportPage(location: string, options: QueryOptions): Promise<string> {
  const table = await openForQuery(location, options)
  const [survey, commits] = await Promise.all([surveyTable(table, options.where), readCommits(table.storage, table)])
  const lineage = lineageOf(commits, table.version)
  const batches = lineage.flatMap(({ version, details }) =>
    'actions' in details ? { version, at: details.at, actions: details.actions } : [],
  )
  const data = {
    name: table.storage.uri.split(/[/\\]/).at(-1),
    version: table.version,
    selectedBy: Object.keys(options.where ?? {}),
    firstLogged: commits[0].version,
    batches: batches.sort((a, b) => Date.parse(a.at) - Date.parse(b.at)),
    mendings: lineage.flatMap(({ version, details }) => ('keys' in details ? { version, ...details } : [])),
    // They are of any key, so a page about some keys leaves them out.
    rejected: options.where ? undefined : await newestRejected(table),
    ...survey,
  }
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<title>History</title>
<style>${style}</style>
</head>
<body>
<noscript>This page needs JavaScript.</noscript>
<header><div><h1 id="name"></h1><p id="about"></p></div><dl id="totals"></dl></header>
<main>
<section><div class="heading"><h2>Actions per batch</h2><ul id="legend"></ul></div><div id="batches"></div><p id="batches-note"></p></section>
<section><div class="heading"><h2>Columns that change most</h2></div><ol id="columns"></ol><p id="columns-note"></p></section>
<section class="wide" id="mendings" hidden><div class="heading"><h2>Alterations, retractions and erasures</h2></div></section>
<section class="wide" id="rejected" hidden><div class="heading"><h2>Rejected rows</h2></div><p id="rejected-note"></p></section>
<section class="wide">
<div class="heading"><h2>Timelines</h2><input id="search" type="search" placeholder="Search keys and values" aria-label="Search keys and values">
<select id="order" aria-label="Order"><option value="versions">Most versions first</option><option value="recent">Latest change first</option><option value="key">By key</option></select></div>
<p id="timelines-note" role="status"></p><div id="scale"></div><div id="timelines"></div><button id="more" type="button">Show more</button>
</section>
</main>
<script id="data" type="application/json">${JSON.stringify(data).replaceAll('<', '\\u003c')}</script>
<script type="module">${SCRIPT}</script>
</body>
</html>
`
}
