/** The oldest browsers in which pages are live. The README states them. */
export const OLDEST = { chrome: 110, firefox: 115, safari: 16 }
