/** What Debezium sends for a large value that a change left alone, in each type that it can stand in. */
const TEXT = '__debezium_unavailable_value'
const BYTES = Buffer.from(TEXT)
/** Java's `UUID.nameUUIDFromBytes` of those bytes. */
const UUID = 'b68a35a7-17ad-35b3-af2a-ae46edb4545a'

const STRINGS = [TEXT, BYTES.toString('base64'), BYTES.toString('hex')]
const NESTED = [...STRINGS.map((one) => [one]), [UUID], [...BYTES], { [TEXT]: TEXT }, [[TEXT, TEXT]]]

const FORMS: Buffer[][] = []
for (const form of [...STRINGS, ...NESTED.map((value) => JSON.stringify(value))]) {
  FORMS[form.length] = [...(FORMS[form.length] ?? []), Buffer.from(form)]
}

/** Whether a string's text, or the compact JSON of another value, is the placeholder. */
export function isPlaceholder(text: Uint8Array, start = 0, end = text.length): boolean {
  return (
    end - start < FORMS.length && (FORMS[end - start]?.some((form) => form.compare(text, start, end) === 0) ?? false)
  )
}
