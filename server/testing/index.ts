export { startSite } from './site.ts'
export type { TestPage, TestResult, TestSite, TestUpdate } from './types.ts'
