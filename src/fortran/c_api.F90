! nspsd.h as Fortran sees it. FromHeader.cmake writes the included files.

module nspsd_codes
    implicit none
#include "codes.inc"
end module

module nspsd_c_api
    use, intrinsic :: iso_c_binding
    use nspsd_codes
    implicit none
#include "structs.inc"

    type(raw_matrix), parameter :: no_matrix = raw_matrix(c_null_ptr, NSPSD_REAL, 0, 0, 0, 0, 0)

    interface
        integer(c_int) function c_create(solver) bind(c, name='nspsd_create')
            import
            type(c_ptr), intent(out) :: solver
        end function
        subroutine c_destroy(solver) bind(c, name='nspsd_destroy')
            import
            type(c_ptr), value :: solver
        end subroutine
        type(c_ptr) function c_message(solver) bind(c, name='nspsd_message')
            import
            type(c_ptr), value :: solver
        end function
        type(c_ptr) function c_status_name(status) bind(c, name='nspsd_status_name')
            import
            integer(c_int), value :: status
        end function
        integer(c_int) function c_status_succeeded(status) bind(c, name='nspsd_status_succeeded')
            import
            integer(c_int), value :: status
        end function
        subroutine c_default_options(options, size) bind(c, name='nspsd_default_options')
            import
            type(raw_options), intent(out) :: options
            integer(c_size_t), value :: size
        end subroutine
        subroutine c_missing_result(result, size) bind(c, name='nspsd_missing_result')
            import
            type(raw_result), intent(out) :: result
            integer(c_size_t), value :: size
        end subroutine
        integer(c_int) function c_load(solver, problem, options) bind(c, name='nspsd_load')
            import
            type(c_ptr), value :: solver
            type(raw_problem), intent(in) :: problem
            type(raw_options), intent(in) :: options
        end function
        integer(c_int) function c_load_b(solver, b) bind(c, name='nspsd_load_b')
            import
            type(c_ptr), value :: solver
            type(raw_matrix), intent(in) :: b
        end function
        integer(c_int) function c_run(solver, options, result) bind(c, name='nspsd_run')
            import
            type(c_ptr), value :: solver
            type(raw_options), intent(in) :: options
            type(raw_result), intent(inout) :: result
        end function
        integer(c_int) function c_get_a(solver, a) bind(c, name='nspsd_get_a')
            import
            type(c_ptr), value :: solver
            type(raw_matrix), intent(in) :: a
        end function
        integer(c_int) function c_get_factors(solver, q, m) bind(c, name='nspsd_get_factors')
            import
            type(c_ptr), value :: solver
            type(raw_matrix), intent(in) :: q, m
        end function
        integer(c_int) function c_get_answer(solver, answer) bind(c, name='nspsd_get_answer')
            import
            type(c_ptr), value :: solver
            type(raw_answer), intent(in) :: answer
        end function
        subroutine c_get_history(solver, count, objective, gap) bind(c, name='nspsd_get_history')
            import
            type(c_ptr), value :: solver
            integer(c_int64_t), intent(out) :: count
            type(c_ptr), intent(out) :: objective, gap
        end subroutine
        integer(c_int) function c_solve_answers(solver, count, problem, options, answer, results) &
                bind(c, name='nspsd_solve_answers')
            import
            type(c_ptr), value :: solver
            integer(c_int64_t), value :: count
            type(raw_problem), intent(in) :: problem
            type(raw_options), intent(in) :: options
            type(raw_answer), intent(in) :: answer
            type(raw_result), intent(inout) :: results(*)
        end function
        integer(c_int) function c_check_answer(solver, options, answer, verdict) &
                bind(c, name='nspsd_check_answer')
            import
            type(c_ptr), value :: solver
            type(raw_options), intent(in) :: options
            type(raw_answer), intent(in) :: answer
            type(raw_verdict), intent(inout) :: verdict
        end function
    end interface

    ! convert(from, to) copies a member of a struct to its plain Fortran form, or back.
    interface convert
        module procedure same_real, same_integer, widen, narrow, to_flag, from_flag, from_text
    end interface

contains

    subroutine same_real(from, to)
        real(c_double), intent(in) :: from
        real(c_double), intent(out) :: to
        to = from
    end subroutine

    subroutine same_integer(from, to)
        integer(c_int), intent(in) :: from
        integer(c_int), intent(out) :: to
        to = from
    end subroutine

    subroutine widen(from, to)
        integer, intent(in) :: from
        integer(c_int64_t), intent(out) :: to
        to = from
    end subroutine

    subroutine narrow(from, to)
        integer(c_int64_t), intent(in) :: from
        integer, intent(out) :: to
        to = int(min(from, int(huge(to), c_int64_t)))
    end subroutine

    subroutine to_flag(from, to)
        logical, intent(in) :: from
        integer(c_int), intent(out) :: to
        to = merge(1, 0, from)
    end subroutine

    subroutine from_flag(from, to)
        integer(c_int), intent(in) :: from
        logical, intent(out) :: to
        to = from /= 0
    end subroutine

    subroutine from_text(from, to)
        character(kind=c_char), intent(in) :: from(*)
        character(:), allocatable, intent(out) :: to
        integer :: length
        length = 0
        do while (from(length + 1) /= c_null_char)
            length = length + 1
        end do
        allocate (character(length) :: to)
        to = transfer(from(:length), to)
    end subroutine

    ! A copy of a C string; empty for NULL.
    function text_at(address) result(text)
        type(c_ptr), intent(in) :: address
        character(:), allocatable :: text
        character(kind=c_char), pointer, contiguous :: letters(:)
        text = ''
        if (.not. c_associated(address)) return
        call c_f_pointer(address, letters, [huge(0)])
        call from_text(letters, text)
    end function
end module
