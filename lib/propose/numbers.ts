/** Proposes a type for a column of numbers, only where each would read back as it was written. */
import { quote } from '../problems.js'
import { namesDigits, namesIdentifier, namesMeasure, namesOutline } from './names.js'

export interface Verdict {
  type?: string
  /** The decimal mark that its values need. */
  mark?: '.' | ','
  /** They have commas between thousands. */
  grouped?: boolean
  /** Why it stays text, where that needs saying. */
  note?: string
  doubt?: string
}

const WHOLE = /^(0|-?[1-9]\d*)$/
const PLAIN = /^-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?$/
const GROUPED = /^-?(0|[1-9]\d{0,2}(,\d{3})*)(\.\d+)?$/
const WITH_COMMA = /^-?(0|[1-9]\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d+)?$/

export const LIKE_NUMBER = /^[-+]?[\d.,]*\d([eE][-+]?\d+)?$/

/** `batches` has the column's distinct values in each batch. `commas` says that the files may have decimal commas. */
export function judgeNumbers(
  column: { name: string },
  values: string[],
  batches: () => string[][],
  commas: boolean,
): Verdict {
  const all = (pattern: RegExp) => values.every((value) => pattern.test(value))
  const padded = values.find((value) => /^(\+|-?0\d|-0$)/.test(value))
  if (padded) return { note: `has values such as ${quote(padded)}, which a number would not keep as they are` }
  if (namesDigits(column)) return { note: 'holds digits, but its name suggests a code' }
  if (all(WHOLE))
    return values.every((value) => value.length < 19 || BigInt.asIntN(64, BigInt(value)) === BigInt(value))
      ? { type: 'long' }
      : {}
  if (!namesMeasure(column) && (namesOutline(column) || namesIdentifier(column))) return {}
  const thousand = values.find((value) => /^-?[1-9]\d{0,2}[.,]\d{3}$/.test(value))
  const unclear = thousand && {
    doubt: `has numbers such as ${quote(thousand)}: set csv.decimalMark, and give it a type`,
  }
  if (all(PLAIN)) return commas && all(WITH_COMMA) && unclear ? unclear : fractions(column, batches(), '.')
  // "12,53" may be a list of two ids, and "101,205" too.
  if (all(GROUPED) && (values.some((value) => value.includes('.')) || (namesMeasure(column) && !commas))) {
    const plain = batches().map((own) => own.map((value) => value.replaceAll(',', '')))
    return { ...fractions(column, plain, '.'), grouped: true }
  }
  if (all(GROUPED) || !all(WITH_COMMA)) return unclear || {}
  const plain = batches().map((own) => own.map((value) => value.replaceAll('.', '').replace(',', '.')))
  const isEven = new Set(plain.flat().map(scaleOf)).size === 1 && values.some((value) => /,(0\d|\d0$)|^0,/.test(value))
  return commas && (namesMeasure(column) || isEven) ? fractions(column, plain, ',') : {}
}

function scaleOf(value: string): number {
  return /\.(\d+)/.exec(value)?.[1].length ?? 0
}

/**
 * A source that pads every fraction to one length has a decimal of that scale. One that pads none may send more
 * places tomorrow, which a stored decimal could not take. One that pads some writes labels, such as 4.1 and 4.10.
 */
function fractions(column: { name: string }, batches: string[][], mark: '.' | ','): Verdict {
  const isPadded = (value: string) => /\.\d+0$/.test(value)
  const scalesOf = (values: string[]) => new Set(values.map(scaleOf).filter(Boolean))
  const uneven = batches.find((values) => {
    const shortest = Math.min(...scalesOf(values))
    return values.some((value) => isPadded(value) && scaleOf(value) > shortest)
  })
  const collides = (values: string[]) => new Set(values.map(Number)).size < values.length
  if (uneven && (!namesMeasure(column) || batches.some((values) => values.length < 20 && collides(values)))) {
    return { note: `has values such as ${quote(uneven.find(isPadded) ?? '')}, whose last zero a number would not keep` }
  }
  const values = batches.flat()
  const scales = scalesOf(values)
  const scale = Math.max(0, ...scales)
  const hasExponents = values.some((value) => /e/i.test(value))
  if (scale === 0 && !hasExponents) return values.every(({ length }) => length < 19) ? { type: 'long', mark } : {}
  const isFixed = scales.size === 1 && (values.some(isPadded) || (scale === 2 && namesMeasure(column)))
  if ((!isFixed || hasExponents) && values.every(fitsDouble)) return { type: 'double', mark }
  const units = values.reduce((most, value) => Math.max(most, value.replace(/^-|\..*/g, '').length), 0)
  const places = isFixed ? scale : scale + 4
  if (hasExponents || units + places + 3 > 38) return {}
  return { type: `decimal(${units + places + 6 > 18 ? 38 : 18},${places})`, mark }
}

/** Whether the nearest double prints the same digits. */
function fitsDouble(value: string): boolean {
  const digitsOf = (text: string) => text.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '')
  return (value.length < 16 && !/e/i.test(value)) || digitsOf(String(Number(value))) === digitsOf(value)
}
