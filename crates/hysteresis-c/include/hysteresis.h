/* Magnetic materials and wound cores: the C interface of ferrodyn-hysteresis.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * Link with libferrodyn_hysteresis, static or shared. C99 or C++. All quantities are in SI units.
 *
 * Errors    A function that can fail returns a status, and hysteresis_last_error() tells why.
 *           After a failure its results are unwritten, a handle that was to be made is NULL, and
 *           what was committed is unchanged.
 * Pointers  NULL is refused unless the pointer is marked "optional". Any other pointer must be
 *           valid for the size stated. None is kept after the call.
 * Handles   Each is freed by its own function, in any order: states and cores keep their
 *           material alive. Freeing NULL does nothing.
 * Threads   Any number of threads may use a handle through pointers to const. A call that takes
 *           it without const must be alone.
 * Growth    Later versions only add functions and status codes.
 */
#ifndef FERRODYN_HYSTERESIS_H
#define FERRODYN_HYSTERESIS_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Version and errors ---- */

/* Rises whenever functions are added. */
#define HYSTERESIS_ABI_VERSION 1

/* The library's version; it serves this header if it is at least HYSTERESIS_ABI_VERSION. */
uint32_t hysteresis_abi_version(void);

/* Zero for success. Treat an unknown code as a failure. */
typedef int32_t hysteresis_status;
enum {
    HYSTERESIS_OK = 0,
    HYSTERESIS_NULL_POINTER = 1,
    HYSTERESIS_INVALID_ARGUMENT = 2, /* unphysical, not finite, or too large */
    HYSTERESIS_NOT_CONVERGED = 3,    /* try a shorter step */
    HYSTERESIS_NO_TRIAL = 4,         /* there is nothing to commit */
    HYSTERESIS_BUFFER_TOO_SMALL = 5,
    HYSTERESIS_BAD_DATA = 6,         /* a file or a saved state cannot be used */
    HYSTERESIS_INTERNAL = 7          /* a fault in the library; please report it */
};

/* The UTF-8 message of this thread's latest failure, valid until its next one. Never NULL. */
const char *hysteresis_last_error(void);

/* ---- Materials: immutable laws ---- */

typedef struct hysteresis_material hysteresis_material;

/* A constant relative permeability. */
hysteresis_status hysteresis_linear_new(double mu_r, hysteresis_material **material);

/* A saturation curve through `count` rows of rising h (A/m) and b (T). */
hysteresis_status hysteresis_curve_new(const double *h, const double *b, size_t count,
                                       hysteresis_material **material);

/* A saturation curve from a table in a file, whose form and units are found from its content.
 * `path` is in UTF-8. Show hysteresis_material_notes() to the user. */
hysteresis_status hysteresis_curve_read(const char *path, hysteresis_material **material);

/* Jiles-Atherton. `parameters` holds Ms (A/m), a (A/m), k (A/m), c and alpha.
 * `tolerance` is the relative error of an update, or 0 for the default. */
hysteresis_status hysteresis_ja_new(const double parameters[5], double tolerance,
                                    hysteresis_material **material);

/* As above, with five parameters each for x, y and z. Scalar states and cores use those of x. */
hysteresis_status hysteresis_ja_anisotropic_new(const double parameters[15], double tolerance,
                                                hysteresis_material **material);

/* Jiles-Atherton parameters from the coercivity (A/m), the remanence (T) and the saturation
 * polarisation (T). `misfit` (optional) is the relative error in the first two. */
hysteresis_status hysteresis_ja_fit_datasheet(double coercivity, double remanence,
                                              double saturation, double parameters[5],
                                              double *misfit);

/* Jiles-Atherton parameters from measured loops, laid end to end in h (A/m) and b (T).
 * Loop i has lengths[i] samples. `misfit` (optional) is the relative r.m.s. error in H. */
hysteresis_status hysteresis_ja_fit_loops(const double *h, const double *b, const size_t *lengths,
                                          size_t loop_count, double parameters[5], double *misfit);

/* Preisach, from the same data as the two fits above. Its vector states hold one scalar model
 * on each axis. */
hysteresis_status hysteresis_preisach_from_datasheet(double coercivity, double remanence,
                                                     double saturation,
                                                     hysteresis_material **material);
hysteresis_status hysteresis_preisach_from_loops(const double *h, const double *b,
                                                 const size_t *lengths, size_t loop_count,
                                                 hysteresis_material **material);

/* How the material's file was read, then one warning a line; often empty. UTF-8, valid as long
 * as the handle. Never NULL. */
const char *hysteresis_material_notes(const hysteresis_material *material);

void hysteresis_material_free(hysteresis_material *material);

/* ---- States: one point of a material, with its history ----
 *
 * A trial starts from the committed history and does not change it, so a solver may make any
 * number of trials. Committing keeps the latest. A trial that fails leaves none to commit. */

typedef struct hysteresis_state hysteresis_state;

/* A state with `dimension` components (1 or 3), at H = 0. `remanence` (optional) holds that many
 * components of B (T); without it the state is demagnetised. */
hysteresis_status hysteresis_state_new(const hysteresis_material *material, size_t dimension,
                                       const double *remanence, hysteresis_state **state);

/* Tries the flux density b (T), giving h (A/m). Both have `dimension` components, which must be
 * the state's. `slope` (optional) gets dh[i]/db[j] at [i * dimension + j]. */
hysteresis_status hysteresis_state_try_b(hysteresis_state *state, size_t dimension,
                                         const double *b, double *h, double *slope);

/* The reverse: tries h, giving b and db[i]/dh[j]. */
hysteresis_status hysteresis_state_try_h(hysteresis_state *state, size_t dimension,
                                         const double *h, double *b, double *slope);

hysteresis_status hysteresis_state_commit(hysteresis_state *state);

/* The committed energy that is stored, and that has been turned into heat (J/m^3). Both optional. */
hysteresis_status hysteresis_state_energy(const hysteresis_state *state, double *stored,
                                          double *dissipated);

/* Makes an independent copy, with any trial. */
hysteresis_status hysteresis_state_copy(const hysteresis_state *state, hysteresis_state **copy);

/* Writes the committed history to `words`, and their number to `count`. The number can change
 * with each commit. If it exceeds `capacity`, only `count` is written and the status is
 * HYSTERESIS_BUFFER_TOO_SMALL; `words` = NULL with `capacity` = 0 asks for it without failing. */
hysteresis_status hysteresis_state_save(const hysteresis_state *state, double *words,
                                        size_t capacity, size_t *count);

/* Puts back a saved history. The material must be the same; only its kind can be checked. */
hysteresis_status hysteresis_state_load(hysteresis_state *state, const double *words, size_t count);

void hysteresis_state_free(hysteresis_state *state);

/* ---- Wound cores: a material as an inductor, with trial and commit as for states ---- */

typedef struct hysteresis_core hysteresis_core;

/* `turns` round a core of cross-section `area` (m^2) and iron length `path` (m), with an air
 * `gap` (m, may be 0). It starts at zero current with the flux density `remanence` (T). */
hysteresis_status hysteresis_core_new(const hysteresis_material *material, double turns,
                                      double area, double path, double gap, double remanence,
                                      hysteresis_core **core);

/* Tries a flux linkage (Wb), giving the current (A) and, optionally, the incremental
 * inductance d(linkage)/d(current) (H). */
hysteresis_status hysteresis_core_try_linkage(hysteresis_core *core, double linkage,
                                              double *current, double *inductance);

/* The reverse: tries a current, giving the flux linkage and, optionally, the same inductance. */
hysteresis_status hysteresis_core_try_current(hysteresis_core *core, double current,
                                              double *linkage, double *inductance);

hysteresis_status hysteresis_core_commit(hysteresis_core *core);

/* The committed energy that is stored, and that has been turned into heat (J). Both optional. */
hysteresis_status hysteresis_core_energy(const hysteresis_core *core, double *stored,
                                         double *dissipated);

/* As for states. */
hysteresis_status hysteresis_core_copy(const hysteresis_core *core, hysteresis_core **copy);
hysteresis_status hysteresis_core_save(const hysteresis_core *core, double *words, size_t capacity,
                                       size_t *count);
hysteresis_status hysteresis_core_load(hysteresis_core *core, const double *words, size_t count);
void hysteresis_core_free(hysteresis_core *core);

#ifdef __cplusplus
}
#endif

#endif
