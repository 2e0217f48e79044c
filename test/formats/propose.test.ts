import { gzipSync } from 'node:zlib'
import iconv from 'iconv-lite'
import { expect, it } from 'vitest'
import { proposeReading } from '../../lib/formats/propose.js'
import { fileOf, optionsOf } from './text/read.js'

const propose = async (content) => (await proposeReading(fileOf(content), optionsOf())).csv

it.each([
  ['windows-1251', 'Москва'],
  ['windows-1251', 'Москва,Казань,Самара'],
  ['windows-1251', 'ИВАНОВ,ПЕТРОВ'],
  ['windows-1251', 'Київ,Львів,ООО «Ромашка» №1'],
  ['koi8-r', 'Москва,Казань,Самара'],
  ['ibm866', 'Москва,Казань,Самара'],
  ['shift_jis', '東京'],
  ['shift_jis', '東京都,大阪府,北海道'],
  ['shift_jis', 'カタカナ,ソフト,ポート,JR東日本'],
  ['gb18030', '北京市,上海市,广州市,'.repeat(9)],
  ['euc-kr', '서울특별시,부산광역시,'.repeat(9)],
  ['windows-1250', 'Wrocław,Łódź,Gdańsk,Poznań'],
  ['windows-1253', 'Αθήνα,Θεσσαλονίκη'],
  ['cp850', 'München,Köln'],
])('proposes %s for %s', async (encoding, words) => {
  expect(await propose(iconv.encode(`name\n${words.replaceAll(',', '\n')}\n`, encoding))).toEqual({ encoding })
})

it.each([
  ['plain ASCII', 'a,b\n1,2\n'],
  ['UTF-8', 'a,b\n1,Москва\n'],
  ['UTF-8 with a stray byte', Buffer.concat([Buffer.from('a\nZoë\nJosé\n'), Buffer.from('caf\xe9\n', 'latin1')])],
  ['Windows-1252', iconv.encode('a\nMünchen\nSão Paulo\nà Genève\n5 m²\n½ l\n20 °C\n“O’Neil”\n', 'windows-1252')],
  ['Windows-1252 with signs alone', iconv.encode('a\n5 m²\n£3\n½\n', 'windows-1252')],
  ['every cell quoted', '"a","b"\n"1",""\n'],
  ['every text quoted', 'a,b,c\n1,"","x"\n'],
  ['paths', 'a\tb\n1\tC:\\new\\table\n'],
  ['colours', 'code,name\n#f00,red\n#0f0,green\n000,black\n'],
  ['a header with a mark', '#id,name\n1,a\n2,b\n'],
  ['a column named with a mark', '# of rows,name\n1,a\n2,b\n'],
  ['lines in quotes', 'a,b\n1,"x\n#y\nz"\n'],
  ['short rows with quotes', 'a,b,c\n1,2,3\n"KOREA, SOUTH",2\n'],
  ['doubled quotes', 'a,b\n1,"x ""y"", z"\n'],
  ['JSON', '{"a":"\\N"}'],
  ['a damaged file', gzipSync('a,b\n').subarray(0, 12)],
])('proposes nothing for %s', async (_, content) => expect(await propose(content)).toEqual({}))

it.each([
  ['# one\n# a, b\nid;w\n1;3\n', { comment: '#' }],
  ['id,w\n1,3\n# note\n2,4\n', { comment: '#' }],
  ['id\tname\n1\t"Blue\n2\tx\n3\tpipe 12"\n', { quote: 'none' }],
  ['id,name\n1,"Blue\n2,x\n', { quote: 'none' }],
  ['id,name\n"1",""Blue" Cafe"\n"2","x"\n', { escape: 'none' }],
  ['id\tname\n1\t\\N\n2\ta\\tb\n', { dialect: 'postgres-text' }],
  ['id\tname\n1\ta\\nb\n', { dialect: 'postgres-text' }],
  ['id\tname\n1\t\\N\n2\ta\\\nb\n', { dialect: 'mysql' }],
  ['id,name\n1,\\N\n2,"a\\"b"\n', { dialect: 'mysql' }],
  ['id,name\n1,\n2,""\n', { dialect: 'postgres-csv' }],
  ['"id","name"\n"1",\n"2",""\n', { dialect: 'postgres-csv' }],
  ['id\tname\n1\t\\N\n2\ta\\\n#b\n', { dialect: 'mysql' }],
  ['id,name,active\n1,a  ,t\n2,b,f\n', { dialect: 'postgres-csv' }],
  ["id,name,valid_from\n1,'=x,2024-01-01\n", { dialect: 'scd2' }],
])('for %j proposes %j', async (text, csv) => expect(await propose(gzipSync(text))).toEqual(csv))
