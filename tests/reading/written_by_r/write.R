# Writes the synthetic files in this folder: Rscript write.R. It needs haven, bit64, data.table and foreign.
library(haven)

d <- data.frame(id = 1:3)
d$big <- bit64::as.integer64(c("1200", "9007199254740993", NA))
d$day <- as.Date(c("2020-02-29", "1969-12-31", NA))
d$moment <- as.POSIXct(c("2020-02-29 13:30:00", NA, NA), tz = "UTC")
d$stay <- as.difftime(c(1, 2.5, 4), units = "days")
d$region <- labelled(c(1, 2, 3), c(North = 1, South = 2, East = 3))
d$died <- labelled(c(0, 1, 1), c(Yes = 0, No = 1))
d$declared <- labelled_spss(c(100, -99, 999999), na_values = -99, na_range = c(999998, 999999))
d$tagged <- c(1.5, tagged_na("a"), NA)
d$flag <- c(TRUE, NA, FALSE)
d$count <- c(4L, NA, 6L)
d$icd <- c("250.1", "250.10", NA)
d$stage <- addNA(factor(c("II", NA, "I"), ordered = TRUE))
d$scaled <- scale(c(1, 2, 3))
d$pair <- matrix(1:6, 3)
d$visits <- list(1, 2:3, 4)
d$price <- structure(c(1, 2, 3), class = "pence")
d$twice <- c(1, 2, 3)
d$again <- c(4, 5, 6)
names(d)[names(d) == "again"] <- "twice"
saveRDS(d, "classes.rds")

plain <- data.frame(arm = c(0, 1, 1), cost = c(100.5, 200, 300))
model <- lm(cost ~ arm, plain)
helper <- compiler::cmpfun(function(x) x + 1)
fast <- data.table::as.data.table(plain)
save(fast, model, helper, file = "workspace.RData")
trial <- list(baseline = data.frame(age = c(60, 70)), outcomes = plain)
save(trial, file = "tables.rda")
foreign::write.dta(plain, "format_110.dta", version = 7)

polish <- rawToChar(as.raw(c(0xa3, 0xf3, 0x64, 0x9f)))  # a city's name, in Windows-1250
saveRDS(data.frame(site = polish), "cp1250.rds", version = 2)
foreign::write.dta(data.frame(site = polish), "cp1250.dta", version = 10)

coded <- data.frame(
  arm = labelled(c(0, 1, 1), c(Intervention = 0, Control = 1)),
  group = labelled(c(0, 1, 1), c(Physio = 0, Surgery = 1)),
  icd = c("250.1", "250.10", "038.9"),
  cost = c(100.5, tagged_na("a"), 300)
)
write_dta(coded, "coded.dta")
coded$cost <- labelled_spss(c(100.5, -99, 300), na_values = -99)
write_sav(coded, "coded.sav")
write_xpt(data.frame(id = 1:40, cost = 1:40 * 1.5, qaly = 0.5), "version_5.xpt", version = 5, name = "COSTS")
write_xpt(data.frame(id = 1:40, cost = 1:40 * 1.5), "version_8.xpt", version = 8, name = "COSTS")
