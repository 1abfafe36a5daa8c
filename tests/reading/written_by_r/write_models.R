# Writes models.RData and times.rds, which are synthetic: Rscript write_models.R. It needs only R.
set.seed(1)
trial <- data.frame(arm = rep(0:1, 10), cost = 10 * (1:20), site = factor(c("a", "b", "c", "d")))
gamma <- glm(cost ~ arm, Gamma, trial)
logistic <- glm(arm ~ site, binomial, trial)
curve <- nls(cost ~ a + b * arm, trial, list(a = 1, b = 1))
long <- as.formula(paste("cost ~", paste0("x", 1:600, collapse = " + ")))
Arm <- setClass("Arm", representation(name = "character"))
others <- list(Arm(name = "new"), as.raw(1:3), 1i, expression(a), sum, `if`, baseenv(),
               .BaseNamespaceEnv, as.environment("package:stats"), stats::sd, new("externalptr"))
for (k in 1:1200) assign(paste0("number_", k), k)
wide <- as.data.frame(matrix(1:140, 2))
attr(wide, "model") <- logistic
later <- transform(trial, id = as.character(1:20), rank = sort(cost), row = 1:20)
suppressWarnings(save(list = c(setdiff(ls(), "later"), "later"), file = "models.RData", compress = "xz"))

shown <- c("2020-01-01 00:00:00", "2020-07-01 00:00:00", "9999-12-31 00:00:00", NA)
Sys.setenv(TZ = "Asia/Tokyo")
saveRDS(data.frame(
  berlin = as.POSIXct(shown, tz = "Europe/Berlin"),
  auckland = as.POSIXct(shown, tz = "Pacific/Auckland"),
  denver = as.POSIXct(shown, tz = "America/Denver"),
  local = as.POSIXct(shown),
  day = as.Date(shown)
), "times.rds", compress = "bzip2")
