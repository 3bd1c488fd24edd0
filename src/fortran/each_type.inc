! Makes three modules of the file TEMPLATE: for real data, for complex data, and for complex data
! with complex row weights. In the last those are required, which tells its procedures apart.
#define IN_ARRAY intent(in), contiguous, target
#define OUT_ARRAY intent(inout), contiguous, target
! Optional arrays keep their strides: were they contiguous, gfortran 12 would crash a caller that
! passes an absent one on.
#define IN_SECTION intent(in), target
#define OUT_SECTION intent(inout), target

#define MODULE_NAME REAL_MODULE
#define DATA_TYPE real(c_double)
#define DATA_CODE NSPSD_REAL
#define DATA_STRIDES real_strides
#define WEIGHT_TYPE real(c_double), optional
#define WEIGHT_CODE NSPSD_REAL
#define WEIGHT_STRIDES real_strides
#include TEMPLATE

#undef MODULE_NAME
#undef DATA_TYPE
#undef DATA_CODE
#undef DATA_STRIDES
#define MODULE_NAME COMPLEX_MODULE
#define DATA_TYPE complex(c_double_complex)
#define DATA_CODE NSPSD_COMPLEX
#define DATA_STRIDES complex_strides
#include TEMPLATE

#undef MODULE_NAME
#undef WEIGHT_TYPE
#undef WEIGHT_CODE
#undef WEIGHT_STRIDES
#define MODULE_NAME WEIGHTED_MODULE
#define WEIGHT_TYPE complex(c_double_complex)
#define WEIGHT_CODE NSPSD_COMPLEX
#define WEIGHT_STRIDES complex_strides
#define ONLY_WITH_WEIGHTS
#include TEMPLATE
