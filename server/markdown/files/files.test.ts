import { chmodSync, lstatSync, readdirSync, renameSync, statSync, symlinkSync } from 'node:fs'
import fc from 'fast-check'
import iconv from 'iconv-lite'
import { describe, expect, it, onTestFinished } from 'vitest'
import { folderWith } from '../../../support/fixtures/markdown-folder.ts'
import { confine, ServedFile, splitFrontMatter, watchFolder } from './index.ts'
import { decodeText, encodeText } from './text.ts'

describe('confine', () => {
  it('resolves paths inside, whether or not they exist', async () => {
    const { root, path } = folderWith({ 'data/a.csv': '' })
    expect(await confine(root, '../data/a.csv', 'pages')).toBe(path('data/a.csv'))
    expect(await confine(root, '..new/b.db')).toBe(path('..new/b.db'))
  })

  it('refuses dots, absolute paths, and links that lead out, dangling or not', async () => {
    const { path } = folderWith({ 'site/index.md': '', 'site-private/a.csv': '' })
    symlinkSync(path('site-private'), path('site/link'))
    symlinkSync(path('site-private/new.db'), path('site/dangling.db'))
    for (const name of [
      '../site-private/a.csv',
      path('site-private/a.csv'),
      'link/a.csv',
      'link/new/b',
      'dangling.db',
    ]) {
      await expect(confine(path('site'), name)).rejects.toThrow('outside the served folder')
    }
  })
})

describe('text', () => {
  it.each([
    ['utf-8', ''],
    ['utf-8', '\ufeff'],
    ['utf-16le', '\ufeff'],
    ['utf-16be', '\ufeff'],
    ['utf-16le', ''],
    ['windows-1252', ''],
  ])('reads and rewrites %s with the mark %j', (encoding, mark) => {
    const decoded = decodeText(iconv.encode(`${mark}café €5\r\n“two”\nthree\r\n`, encoding), 'a.txt')
    expect(decoded.text).toBe('café €5\n“two”\nthree\n')
    expect(encodeText(decoded, [{ start: 14, end: 19, text: 'œ\n3' }])).toEqual(
      iconv.encode(`${mark}café €5\r\n“two”\nœ\r\n3\r\n`, encoding),
    )
  })

  it('changes only the spliced characters, whatever the line ends', () => {
    const pieces = fc.array(fc.constantFrom('a', 'é', '😀', '\n', '\r\n', '\r')).map((all) => all.join(''))
    fc.assert(
      fc.property(pieces, pieces, (before, after) => {
        const decoded = decodeText(Buffer.from(`${before}X${after}`), 'a.txt')
        const start = decoded.text.indexOf('X')
        expect(encodeText(decoded, [{ start, end: start + 1, text: 'YZ' }]).toString()).toBe(`${before}YZ${after}`)
      }),
    )
  })

  it('asks for the encoding where it cannot know, and uses it', () => {
    const bytes = iconv.encode('name\nПривет', 'windows-1251')
    expect(() => decodeText(bytes, 'a.csv')).toThrow(/a\.csv, line 2: .*"encoding/)
    expect(decodeText(bytes, 'a.csv', 'windows-1251').text).toBe('name\nПривет')
    expect(() => decodeText(Buffer.from([...Buffer.from('é\ncaf'), 0xe9]), 'a.csv')).toThrow(/line 2: the file mixes/)
  })

  it('refuses a character that the encoding lacks', () => {
    const decoded = decodeText(Buffer.from([0xe9]), 'a.txt')
    expect(() => encodeText(decoded, [{ start: 0, end: 0, text: '😀' }])).toThrow('saved as UTF-8')
  })
})

describe('front matter', () => {
  it('keeps the line numbers of both parts', () => {
    expect(splitFrontMatter('---\ntitle: A\n---\n# B')).toEqual({ yaml: '\ntitle: A\n', body: '\n\n\n# B' })
  })

  it('is not two rules with a list between them', () => {
    expect(splitFrontMatter('---\n- [ ] a: b\n---\n').yaml).toBe('')
  })
})

describe('editing', () => {
  it('keeps the mode and the link, and leaves no draft', async () => {
    const { root, path, text } = folderWith({ 'real.md': 'a' })
    chmodSync(path('real.md'), 0o640)
    symlinkSync('real.md', path('link.md'))
    await new ServedFile(root, 'link.md').edit(() => [{ start: 0, end: 1, text: 'b' }])
    expect(text('real.md')).toBe('b')
    expect(statSync(path('real.md')).mode & 0o777).toBe(0o640)
    expect(lstatSync(path('link.md')).isSymbolicLink()).toBe(true)
    expect(readdirSync(root).sort()).toEqual(['link.md', 'real.md'])
  })

  it('starts over when another program saves in the middle', async () => {
    const { root, write, text } = folderWith({ 'a.md': 'old' })
    await new ServedFile(root, 'a.md').edit((current) => {
      if (current === 'old') write('a.md', 'theirs')
      return [{ start: current.length, end: current.length, text: ' ours' }]
    })
    expect(text('a.md')).toBe('theirs ours')
  })

  it('names a missing file without giving away the folder', async () => {
    await expect(new ServedFile(folderWith().root, 'a.md').read()).rejects.toThrow(/^a\.md does not exist$/)
  })
})

describe('watching', () => {
  const watched = (file: ServedFile) => {
    let heard = () => {}
    onTestFinished(file.watch(() => heard()))
    return () => new Promise<string>((resolve) => (heard = () => resolve(file.read())))
  }

  it('follows one rename-save after another', async () => {
    const { root, path, write } = folderWith({ 'a.md': '0' })
    const next = watched(new ServedFile(root, 'a.md'))
    for (const content of ['1', '2']) {
      write('a.md~', content)
      renameSync(path('a.md~'), path('a.md'))
      expect(await next()).toBe(content)
    }
  })

  it('sees a file whose folder comes later', async () => {
    const { root, write } = folderWith()
    const next = watched(new ServedFile(root, 'later/a.md'))
    write('later/a.md', 'here')
    expect(await next()).toBe('here')
  })

  it('reports the paths under a folder, in new folders too', async () => {
    const { root, write } = folderWith()
    let heard = (_paths: string[]) => {}
    onTestFinished(watchFolder(root, (paths) => heard(paths)))
    const next = () => new Promise<string[]>((resolve) => (heard = resolve))
    write('.hidden', '')
    write('guide/a.md', '1')
    expect(await next()).toEqual(['guide', 'guide/a.md'])
    write('guide/a.md', '2')
    expect(await next()).toEqual(['guide/a.md'])
  })
})
