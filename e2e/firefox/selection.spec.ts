import { expect, test } from '@playwright/test'
import { read } from '../package/project.ts'
import { LEFT_OUT, SPECS } from './selection.ts'

test('each spec that Firefox runs is there, and so is each test that it leaves out', () => {
  const sources = Object.fromEntries(SPECS.map((name) => [name, read(`e2e/behaviour/${name}.spec.ts`)]))
  for (const [spec, words, reason] of LEFT_OUT) {
    expect(sources[spec], `${spec}.spec.ts`).toContain(words)
    console.log(`Left out of Firefox: ${spec}, "${words}". ${reason}`)
  }
})
