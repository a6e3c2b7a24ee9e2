/* The entries `upload` and `evaluate` of Barlow-Beeston, for a panel that has row sets. */
#pragma once

#include "fit/likelihood/likelihood.h"

bool variance_rows_upload(const Backend *backend, const Panel *panel, UploadedPanel *uploaded,
                          Error *error);
bool variance_rows_evaluate(const Panel *panel, const UploadedPanel *uploaded,
                            const PanelCall *call, Error *error);
