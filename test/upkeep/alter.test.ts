import { expect, test } from 'vitest'
import { alter } from '../../lib/index.js'
import { tableOf } from '../support/tables.js'

test.each(['long', 'json'])(
  'a value that is no %s is told once for its key, however many versions hold it',
  async (type) => {
    const { table } = await tableOf(
      { key: ['id'] },
      {
        '2024-01-01': 'id,ref,v\nj,bad,1\nk,bad,1',
        '2024-01-02': 'id,ref,v\nj,bad,2\nk,bad,2',
        '2024-01-03': 'id,ref,v\nj,bad,3\nk,worse,3',
      },
    )
    const { problems } = await alter(table, { types: { ref: type } }).catch((error) => error)
    const told = problems.map(({ key, message }) => `${key.id} ${/bad|worse/.exec(message)}`)
    expect(told.sort()).toEqual(['j bad', 'k bad', 'k worse'])
  },
)
