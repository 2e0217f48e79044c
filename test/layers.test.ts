import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import { readPage } from './support/docs.js'
import { ROOT } from './support/scd2.js'

/** From the top down, as the table in the page on architecture lists them. */
const LAYERS = [...readPage('docs/architecture.md').matchAll(/^\| `([\w/]+\/)` /gm)].map(([, folder]) => folder)

const importsOf = (file) =>
  [...readFileSync(join(ROOT, file), 'utf8').matchAll(/(?:from |import\()'(\.[^']+)\.js'/g)].map(
    ([, path]) => `${join(dirname(file), path)}.ts`,
  )

const IMPORTS = new Map(
  ['cdk', 'functions', 'lib']
    .flatMap((top) => readdirSync(join(ROOT, top), { recursive: true }).map((name) => join(top, name)))
    .filter((file) => file.endsWith('.ts'))
    .map((file) => [file, importsOf(file)]),
)

/** The library's entry is above all, and the other loose files of lib/ are below all. */
function depthOf(file) {
  if (dirname(file) === 'lib') return file === 'lib/index.ts' ? 0 : LAYERS.length
  const depth = LAYERS.findIndex((folder) => file.startsWith(folder))
  expect(depth, `${file} is in no layer`).not.toBe(-1)
  return depth
}

test('no import points up', () => {
  const upward = [...IMPORTS].flatMap(([file, imports]) =>
    imports.filter((other) => depthOf(other) < depthOf(file)).map((other) => `${file} -> ${other}`),
  )
  expect(upward).toEqual([])
})

test('no imports make a circle', () => {
  const done = new Set()
  const circles = []
  const visit = (file, path) => {
    if (path.includes(file)) circles.push([...path.slice(path.indexOf(file)), file].join(' -> '))
    if (path.includes(file) || done.has(file)) return
    for (const other of IMPORTS.get(file) ?? []) visit(other, [...path, file])
    done.add(file)
  }
  for (const file of IMPORTS.keys()) visit(file, [])
  expect(circles).toEqual([])
})
