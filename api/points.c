#include "tensors/points/points.h"

#include "api/api.h"

amboss_status amboss_points_create(size_t count, const char *family, amboss_points **points,
                                   amboss_error *error) {
    error = ERROR_OR_LOCAL(error);
    return status_of(GIVEN(points, error) && (*points = points_create(count, family, error)),
                     error);
}

amboss_status amboss_points_read(const char *path, const char *family, amboss_points **points,
                                 amboss_error *error) {
    error = ERROR_OR_LOCAL(error);
    return status_of(GIVEN(points, error) &&
                         (*points = GIVEN(path, error) ? points_read(path, family, error) : NULL),
                     error);
}

amboss_status amboss_points_set(amboss_points *points, const char *column, const double *values,
                                amboss_error *error) {
    error = ERROR_OR_LOCAL(error);
    return status_of(GIVEN(points, error) && GIVEN(column, error) && GIVEN(values, error) &&
                         points_set(points, column, values, error),
                     error);
}

amboss_status amboss_points_get(const amboss_points *points, const char *column, double *values,
                                amboss_error *error) {
    error = ERROR_OR_LOCAL(error);
    return status_of(GIVEN(points, error) && GIVEN(column, error) && GIVEN(values, error) &&
                         points_get(points, column, values, error),
                     error);
}

amboss_status amboss_points_set_vectors(amboss_points *points, const char *group,
                                        const double *values, size_t length, amboss_error *error) {
    error = ERROR_OR_LOCAL(error);
    return status_of(GIVEN(points, error) && GIVEN(group, error) && GIVEN(values, error) &&
                         points_set_vectors(points, group, values, length, error),
                     error);
}

size_t amboss_points_count(const amboss_points *points) {
    return points_count(points);
}

const char *amboss_points_name(const amboss_points *points, size_t point) {
    return point < points_count(points) ? points_name(points, point) : NULL;
}

void amboss_points_free(amboss_points *points) {
    points_free(points);
}
