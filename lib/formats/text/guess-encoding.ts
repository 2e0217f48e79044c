/**
 * chardet judges by the letter sequences of prose, and tables hold mostly names and codes: it takes a list of Russian
 * cities for Hebrew. So it only chooses among the encodings in which the text makes words.
 */
import { isUtf8 } from 'node:buffer'
import chardet from 'chardet'
import { decoderOf } from './encoding.js'

const cased = (script: string) => new RegExp(String.raw`^(?=\p{sc=${script}}+$)(\p{Lu}?\p{Ll}+|\p{Lu}+)$`, 'u')
const only = (letters: string) => new RegExp(`^[A-Za-z]*[${letters}]{2}[${letters}A-Za-z]*$|^[${letters}]$`, 'u')

const LATIN = /^(?=.*[A-Za-z])(?!.*\P{ASCII}{4})(?=\p{sc=Latin}+$)((\p{Lu}?\p{Ll}+)(\p{Lu}\p{Ll}+)?|\p{Lu}+)$/u
const CYRILLIC = cased('Cyrillic')
const CHINESE = only(String.raw`\p{scx=Han}！-～`)
const FULL_WIDTH_JAPANESE = only(String.raw`\p{sc=Han}、-ヿ！-～`)

/** The likelier come first. `chardet` lists its other names for the encoding, or for one with the same letters. */
const ENCODINGS = [
  { name: 'windows-1252', word: new RegExp(`${LATIN.source}|^[A-Za-z]{0,2}[¡-¿]$`, 'u'), chardet: ['iso-8859-1'] },
  { name: 'windows-1251', word: CYRILLIC },
  { name: 'shift_jis', word: new RegExp(`${FULL_WIDTH_JAPANESE.source}|^[ｦ-ﾟ]+$`, 'u') },
  { name: 'windows-1250', word: LATIN, chardet: ['iso-8859-2'] },
  { name: 'gb18030', word: CHINESE },
  { name: 'euc-kr', word: only(String.raw`\p{sc=Hangul}`) },
  { name: 'big5', word: CHINESE },
  { name: 'euc-jp', word: FULL_WIDTH_JAPANESE },
  { name: 'windows-1253', word: cased('Greek'), chardet: ['iso-8859-7'] },
  { name: 'windows-1254', word: LATIN, chardet: ['iso-8859-9'] },
  { name: 'windows-1255', word: only('א-ת'), chardet: ['iso-8859-8'] },
  { name: 'windows-1256', word: only(String.raw`\p{scx=Arabic}`) },
  { name: 'windows-1257', word: LATIN },
  { name: 'koi8-r', word: CYRILLIC },
  { name: 'ibm866', word: CYRILLIC },
  { name: 'iso-8859-2', word: LATIN },
  { name: 'cp850', word: LATIN },
  { name: 'macintosh', word: LATIN },
]

const JUDGED_BYTES = 2 ** 16
/** chardet gives this much to any multi-byte encoding that the bytes do not rule out. */
const NO_EVIDENCE = 10

/** The legacy encoding that a text is most likely in. None if it is UTF-8, even damaged, or makes words in none. */
export async function guessEncoding(text: Buffer): Promise<string | undefined> {
  const lines = linesBeyondAscii(text)
  if (2 * lines.filter((line) => isUtf8(line)).length >= lines.length) return undefined
  const bytes = Buffer.concat(lines)
  const shares = await Promise.all(ENCODINGS.map(({ name, word }) => shareOfWords(bytes, name, word)))
  const enough = Math.max(0.6, Math.max(...shares) - 0.02)
  const matches = chardet.analyse(bytes).filter(({ confidence }) => confidence > NO_EVIDENCE)
  const confidenceIn = ({ name, chardet = [] }: (typeof ENCODINGS)[number]) =>
    matches.find((match) => [name, ...chardet].includes(match.name.toLowerCase()))?.confidence ?? 0
  const candidates = ENCODINGS.filter((_, index) => shares[index] >= enough)
  // A less likely encoding has to be clearly better.
  const top = Math.max(...candidates.map(confidenceIn))
  return candidates.find((candidate) => 1.5 * confidenceIn(candidate) >= top)?.name
}

/** Each with its line end. */
function linesBeyondAscii(text: Buffer): Buffer[] {
  const lines: Buffer[] = []
  let size = 0
  for (const line of text.toString('latin1').split(/[\r\n]/)) {
    if (size < JUDGED_BYTES && /[\x80-\xff]/.test(line)) {
      lines.push(Buffer.from(`${line}\n`, 'latin1'))
      size += line.length
    }
  }
  return lines
}

async function shareOfWords(bytes: Buffer, encoding: string, word: RegExp): Promise<number> {
  const decode = await decoderOf(encoding)
  let text: string
  try {
    text = decode(bytes)
  } catch {
    return 0
  }
  const tokens = text
    .replace(/(?<!\p{L})[«“„‘№€£°§©®–—…•×]|[»”’°®™²–—…](?!\p{L})|[’\u00a0\u3000]/gu, ' ')
    .split(/[^A-Za-z\P{ASCII}]+/u)
    .filter((token) => /\P{ASCII}/u.test(token))
  return tokens.length === 0 ? 1 : tokens.filter((token) => word.test(token.slice(0, 60))).length / tokens.length
}
