export { didYouMean } from './errors/suggest.ts'
