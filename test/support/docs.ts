/** Reads the examples out of the README and the docs. */
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT } from './scd2.js'

export const readPage = (page: string) => readFileSync(join(ROOT, page), 'utf8')

/** The fenced blocks in a language. `output` is the `text` block that follows one, if any does. */
export function blocksOf(page: string, language: string): { code: string; output?: string }[] {
  const blocks = [...readPage(page).matchAll(/^```(\w*)\n(.*?)^```$/gms)]
  return blocks.flatMap(([, kind, code], index) => {
    const [, nextKind, next] = blocks[index + 1] ?? []
    return kind === language ? { code, output: nextKind === 'text' ? next : undefined } : []
  })
}
