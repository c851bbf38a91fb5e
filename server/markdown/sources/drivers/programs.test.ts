import { existsSync } from 'node:fs'
import { describe, expect, it } from 'vitest'
import { open } from '../../../../support/fixtures/markdown-sources.ts'

describe('exec', () => {
  const exec = (script: string, options = '', allowExec = true) =>
    open(
      `sources: { s: { type: exec, cmd: 'node run.cjs "a b" $HOME \${TOKEN}', ${options} } }`,
      { 'run.cjs': script },
      { allowExec, env: { PATH: process.env.PATH, TOKEN: 's3cret; ls' } },
    )

  it('runs nothing unless allowed', async () => {
    const { values, path } = exec("require('fs').writeFileSync('ran', '')", '', false)
    await expect(values()).rejects.toThrow('--allow-exec')
    expect(existsSync(path('ran'))).toBe(false)
  })

  it('passes arguments with no shell', async () => {
    const rows = await exec('console.log(JSON.stringify(process.argv.slice(2)))').values()
    expect(rows.map(({ value }) => value)).toEqual(['a b', '$HOME', 's3cret; ls'])
  })

  it('reads lines and CSV', async () => {
    expect(await exec("console.log('a\\r\\n\\nb')", 'format: lines').values()).toEqual([
      { line: 'a', index: 0 },
      { line: 'b', index: 1 },
    ])
    expect(await exec("console.log('a,b\\n1,' + process.env.B)", 'format: csv, env: { B: x }').values()).toEqual([
      { a: 1, b: 'x' },
    ])
  })

  it.each([
    ["console.error('bad', process.argv[4]); process.exit(3)", '', `node ended with status 3: bad \${TOKEN}`],
    ["process.on('SIGTERM', () => {}); setTimeout(() => {}, 20000)", 'timeout: 200ms', 'took more than 0.2 s'],
    ["console.log('12 files')", '', 'set "format" to lines or csv'],
    ["process.stdout.write(Buffer.alloc(17 << 20, ' '))", '', 'gave more than 16 MB'],
  ])('reports %s', async (script, options, message) => {
    await expect(exec(script, options).values()).rejects.toThrow(message)
  })
})

describe('wasm', () => {
  const sized = (bytes: number[]) => [bytes.length, ...bytes]
  const name = (text: string) => sized([...Buffer.from(text)])
  const section = (id: number, ...entries: number[][]) => [id, ...sized([entries.length, ...entries.flat()])]
  const constant = (value: number) => [0x41, value]
  const FOREVER = [0x03, 0x40, 0x0c, 0, 0x0b, ...constant(0)]
  const TRAP = [0x00]

  /** A module with `json` at address 8, whose `fetch` runs the given instructions. */
  function assemble({ json = '[{"n":1}]', fetch = constant(8), length = 'get_result_len', wasi = false }) {
    const first = wasi ? 1 : 0
    return Buffer.from([
      ...Buffer.from('\0asm\x01\0\0\0'),
      ...section(1, [0x60, 0, 1, 0x7f]),
      ...(wasi ? section(2, [...name('wasi_snapshot_preview1'), ...name('sched_yield'), 0, 0]) : []),
      ...section(3, [0], [0]),
      ...section(5, [0, 1]),
      ...section(7, [...name('memory'), 2, 0], [...name('fetch'), 0, first], [...name(length), 0, first + 1]),
      ...section(10, sized([0, ...fetch, 0x0b]), sized([0, ...constant(Buffer.byteLength(json)), 0x0b])),
      ...section(11, [0, ...constant(8), 0x0b, ...name(json)]),
    ])
  }
  const wasm = (module: Buffer, options = '') =>
    open(`sources: { s: { type: wasm, path: a.wasm, ${options} } }`, { 'a.wasm': module })

  it('reads the rows that a module points to', async () => {
    expect(await wasm(assemble({ json: '[{"a":"é"}]' })).values()).toEqual([{ a: 'é' }])
  })

  it('runs a module that calls WASI', async () => {
    const callAndDrop = [0x10, 0, 0x1a]
    expect(await wasm(assemble({ wasi: true, fetch: [...callAndDrop, ...constant(8)] })).values()).toEqual([{ n: 1 }])
  })

  it('stops a module that never returns', async () => {
    await expect(wasm(assemble({ fetch: FOREVER }), 'timeout: 300ms').values()).rejects.toThrow(
      'a.wasm took more than 0.3 s',
    )
  })

  it.each([
    ['must export get_result_len', assemble({ length: 'size' })],
    ['unreachable', assemble({ fetch: TRAP })],
    ['outside its memory', assemble({ fetch: constant(0x7f) })],
    ['magic word', Buffer.from('not a module')],
  ])('reports "%s"', async (message, module) => {
    await expect(wasm(module).values()).rejects.toThrow(message)
  })
})
