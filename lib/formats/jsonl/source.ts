export { jsonSource as jsonLinesSource } from '../json/source.js'
