/**
 * The only retry rule. Each side has already succeeded alone, so a failure may be caused by how hotdiff runs them.
 * The attempt is repeated only if `giveWay` switches to a simpler way of running them, so no way is tried twice.
 */
export async function retrying<T>(
  attempt: () => Promise<T>,
  giveWay: (error: unknown) => boolean,
): Promise<T> {
  for (;;) {
    try {
      return await attempt()
    } catch (error) {
      if (!giveWay(error)) throw error
    }
  }
}
