import fc from 'fast-check'
import iconv from 'iconv-lite'
import { describe, expect, it } from 'vitest'
import { open } from '../../../../support/fixtures/markdown-sources.ts'
import { ConflictError, InputError } from '../index.ts'
import { csvDocument } from './csv.ts'

const csv = (content: string | Buffer, options = '') =>
  open(`sources: { s: { type: csv, file: a.csv, ${options} } }`, { 'a.csv': content })

describe('reading', () => {
  const CLEAN = 'Item,Amount,Paid On,Code\nCafé,1234.5,2024-03-19,007\nTea,-2,2024-01-02,12\n'

  it.each([
    ['clean', CLEAN],
    ['with a byte-order mark and CRLF', `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`],
    ['in UTF-16 with tabs', Buffer.from(`\ufeff${CLEAN.replaceAll(',', '\t')}`, 'utf16le')],
    ['in Windows-1252', iconv.encode(CLEAN.replace('1234.5', '€1234.5'), 'windows-1252')],
    ['from a German spreadsheet', 'Item;Amount;Paid On;Code\nCafé;1.234,50;19.03.2024;007\nTea;-2;02.01.2024;12'],
    ['from an American one', 'Item,Amount,Paid On,Code\nCafé,"$1,234.50",3/19/2024,="007"\nTea,($2.00),1/2/2024,12'],
    ['with a sep= line', `sep=|\n${CLEAN.replaceAll(',', '|')}`],
    ['with a title', `Expenses 2024\n${CLEAN}`],
    ['with a padded title and a note', `Expenses,,,\nExported:,today,,\n,,,\n${CLEAN}`],
    ['with empty rows and columns', CLEAN.replaceAll('\n', ',,\n\n,,,\n')],
    ['in a code fence', `\`\`\`csv\n${CLEAN}\`\`\`\n`],
    ['with units and a total', `${CLEAN.replace('\n', '\n,$,,\n')}Total,1232.5,,\n`],
    ['with a day count and wide digits', CLEAN.replace('2024-03-19', '45370').replace('1234.5', '１２３４．５')],
    ['with spaces after commas', CLEAN.replaceAll(',', ', ')],
    ['with named months', CLEAN.replace('2024-03-19', '19-Mar-24').replace('2024-01-02', '"Jan 2, 2024"')],
  ])('reads a file %s', async (_, content) => {
    expect(await csv(content).values()).toEqual([
      { Item: 'Café', Amount: 1234.5, 'Paid On': '2024-03-19', Code: '007' },
      { Item: 'Tea', Amount: -2, 'Paid On': '2024-01-02', Code: '12' },
    ])
  })

  it.each([
    ['a;n\nx;1.234\n', /line 2: "1.234" under "n" could be 1.234 or 1234. Set "decimal"/, 'decimal: ","', 1234],
    ['a,n\nx,"1,234"\n', /line 2: "1,234" .*"decimal"/, 'decimal: "."', 1234],
    ['a,n\n\nx,01/02/2024\n', /line 3: "01\/02\/2024" .*"date_order"/, 'date_order: dmy', '2024-02-01'],
    ['a;n\nx;1,5\ny;2.5\n', /line 2: .*another decimal mark/, 'types: { N: text }', '1,5'],
  ])('does not guess at %j', async (content, message, option, value) => {
    await expect(csv(content).values()).rejects.toThrow(message)
    expect((await csv(content, option).values())[0].n).toBe(value)
  })

  it('keeps a last row named Total that is no total', async () => {
    expect(await csv('firm,n\nShell,1\nBP,2\nTotal,7').values()).toHaveLength(3)
  })

  it('names the line of a broken record', async () => {
    await expect(csv('a,b\n1,2\0\n3,4\n5,6\n').values()).rejects.toThrow('line 2: a NUL')
    await expect(csv('a,b\n1,2\n"3,4\n5,6\n').values()).rejects.toThrow('line 3: a quote is not closed')
    await expect(csv('a,b\n1,2\n3,4,5\n6,7\n').values()).rejects.toThrow('line 3: "5" is beyond the last column')
  })

  it('keeps phone numbers, long ids and versions as text, and takes N/A as blank', async () => {
    expect(await csv('a,b,c,d,e\n+4912345678,12345678901234567890,1.2.24,N/A,Yes\n,,,3,No').values()).toEqual([
      { a: '+4912345678', b: '12345678901234567890', c: '1.2.24', d: null, e: true },
      { a: null, b: null, c: null, d: 3, e: false },
    ])
  })

  it('reads one column of decimal commas, repeated headers, and no header', async () => {
    expect(await csv('n\n1,5\n2,5\n').values()).toEqual([{ n: 1.5 }, { n: 2.5 }])
    expect(await csv('a,a\n1,2').values()).toEqual([{ a: 1, a_2: 2 }])
    expect(await csv('1,2', 'header: false').values()).toEqual([{ column_1: 1, column_2: 2 }])
  })
})

describe('writing', () => {
  it('keeps the encoding, the styles, and every untouched cell', async () => {
    const saved = (rows: string) =>
      iconv.encode(`Kosten\r\nItem;Amount;Paid On;Done\r\n${rows}\r\n\r\n`, 'windows-1252')
    const { source, bytes } = csv(
      saved('"Café" ;1.234,50;19.03.2024;Yes\r\n"a\r\nb";1,00;;No\r\nTea;2,00;;No'),
      'readonly: false',
    )
    const [first, second] = await source.all()
    const key = await source.update(first.key, { item: 'Café', amount: '7.5', paid_on: '2024-03-19' })
    await source.remove(second.key)
    await source.insert({ Item: 'Œuf; "big"', Amount: 3, 'paid on': '2024-01-02', done: 'on' })
    expect(bytes('a.csv')).toEqual(
      saved('"Café" ;7,50;19.03.2024;Yes\r\nTea;2,00;;No\r\n"Œuf; ""big""";3,00;02.01.2024;Yes'),
    )
    expect((await source.all())[0].key).toBe(key)
  })

  it('never lets a stale key reach another row', async () => {
    const { source, write, text } = csv('name\na\nb\nb\n', 'readonly: false')
    const [a, b] = await source.all()
    write('a.csv', 'name\nnew\na\nb\n')
    await expect(source.remove(b.key)).rejects.toThrow(ConflictError)
    await source.remove(a.key)
    await expect(source.update(a.key, { name: 'x' })).rejects.toThrow(ConflictError)
    expect(text('a.csv')).toBe('name\nnew\nb\n')
  })

  it('keeps a formula from a spreadsheet, and a first number from fixing the type', async () => {
    const { source, text, values } = csv('Item,Amount\n', 'readonly: false')
    await source.insert({ item: '42', amount: '-1' })
    await source.insert({ item: '=1+1', amount: '1.5' })
    expect(text('a.csv')).toBe("Item,Amount\n42,-1\n'=1+1,1.5\n")
    expect((await values()).map(({ Item }) => Item)).toEqual(['42', '=1+1'])
  })

  it('refuses bad values, and a change that would leave the file ambiguous', async () => {
    const { source } = csv('n,day\n1,19/03/2024\n2,01/02/2024\n', 'readonly: false')
    await expect(source.insert({ n: '0x10', day: '2024-02-30' })).rejects.toMatchObject({
      fields: { n: expect.stringContaining('number'), day: expect.stringContaining('date') },
    })
    await expect(source.remove((await source.all())[0].key)).rejects.toThrow(InputError)
  })

  it('is read-only unless told otherwise', async () => {
    await expect(csv('a\n1\n').source.insert({ a: 2 })).rejects.toThrow('Add "readonly: false"')
  })

  it('reads any text back as it was written', () => {
    const cell = fc.string({ unit: fc.constantFrom(...'a1 ,;\t|"\'\n=#-') }).map((text) => text.trim())
    fc.assert(
      fc.property(fc.constantFrom(',', ';', '\t'), cell, cell, (delimiter, name, note) => {
        fc.pre(name !== '')
        const read = (text: string) => csvDocument(text, 'a.csv', { readonly: false })
        const before = `name${delimiter}note\n`
        const [{ start, text }] = read(before).insert({ name, note })
        const after = read(before.slice(0, start) + text + before.slice(start))
        expect(after.rows.map(({ values }) => values)).toEqual([{ name, note: note || null }])
      }),
      { numRuns: 1000 },
    )
  })
})
