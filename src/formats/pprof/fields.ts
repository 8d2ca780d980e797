/** Field numbers from pprof's profile.proto. */

export const ProfileField = {
  sampleType: 1,
  sample: 2,
  mapping: 3,
  location: 4,
  function: 5,
  string: 6,
  duration: 10,
  periodType: 11,
  comment: 13,
  defaultSampleType: 14,
} as const
export const ValueTypeField = { type: 1, unit: 2 } as const
export const SampleField = { location: 1, value: 2, label: 3 } as const
export const LabelField = { key: 1, text: 2, number: 3 } as const
export const MappingField = { id: 1, file: 5, hasFunctions: 7 } as const
export const LocationField = { id: 1, mapping: 2, address: 3, line: 4 } as const
export const LineField = { function: 1, line: 2, column: 3 } as const
export const FunctionField = { id: 1, name: 2, systemName: 3, file: 4, startLine: 5 } as const

/**
 * Marks a file that hotdiff wrote. In such a file, a mapping is a frame's `dso`, and a column is the function's
 * own.
 */
export const OWN_COMMENT = 'Written by hotdiff'
