/** A configuration as it takes shape, with the reason for each setting. */
import { foldName } from '../columns/names.js'
import { parseConfig } from '../config/parse.js'
import type { Config, ConfigInput } from '../config/schema.js'

export type Settings = Partial<ConfigInput>

/** What the user gave is added to. Any other list of theirs is left as it is. */
const OPEN_LISTS = ['drop', 'ignore']

export class Draft {
  readonly settings: Settings
  readonly reasons = new Map<string, string[]>()
  /** What the files could not settle, and the user should. */
  readonly doubts: string[] = []

  private parsed: Config | undefined

  constructor(readonly given: Settings) {
    this.settings = structuredClone(given)
  }

  /** With every default filled in. Its key is empty until there is one. */
  get config(): Config {
    const { key } = this.settings
    this.parsed ??= { ...parseConfig({ ...this.settings, key: key ?? ['(key)'] }), ...(!key && { key: [] }) }
    return this.parsed
  }

  /** Whatever is set already stays, so what the user gave wins. The reason goes with the first setting that is new. */
  propose(settings: Settings, reason?: string): void {
    const own: Record<string, unknown> = this.settings
    let explained = false
    for (const [field, value] of Object.entries(settings)) {
      const joined = join(field, own[field], value)
      if (isEmpty(joined) || JSON.stringify(joined) === JSON.stringify(own[field])) continue
      own[field] = joined
      this.parsed = undefined
      if (reason && !explained) this.explain(field as keyof Settings, reason)
      explained = true
    }
  }

  /** The one setting of the user's that may be replaced, by the newer names of its columns. */
  setKey(columns: { name: string }[]): void {
    this.settings.key = columns.map(({ name }) => name)
    this.parsed = undefined
  }

  explain(field: keyof Settings, reason: string): void {
    const reasons = this.reasons.get(field) ?? []
    reasons.push(reason)
    this.reasons.set(field, reasons)
  }

  doubt(text: string): void {
    const line = text.replace(/\s*\n\s*/g, ' ')
    if (!this.doubts.includes(line)) this.doubts.push(line)
  }
}

function join(field: string, own: unknown, proposed: unknown): unknown {
  if (own === undefined || own === null) return proposed
  if (isEmpty(proposed) || typeof own !== 'object') return own
  const known = new Set((Array.isArray(own) ? own.map(String) : Object.keys(own)).map(foldName))
  const isNew = (name: string) => !known.has(foldName(name))
  if (Array.isArray(own)) {
    return OPEN_LISTS.includes(field) ? [...own, ...(proposed as string[]).filter(isNew)] : own
  }
  const added = Object.entries(proposed as object).filter(([name]) => isNew(name))
  return Object.fromEntries([...Object.entries(own), ...added])
}

function isEmpty(value: unknown): boolean {
  return value === undefined || (typeof value === 'object' && value !== null && Object.keys(value).length === 0)
}
